"""Commands import their tables and templates only when they run, so each one is run here without --json."""

import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from tests.test_public_api import command_group
from tests.test_public_json import FILES, ON_THE_MODEL

# 90 Mbit/s from A to D take the one shortest path, whose links have 100 Mbit/s.
MLU = r"\b90(\.0+)?%"
EXPECTED = dict.fromkeys(ON_THE_MODEL, MLU) | {
    "evaluate an overload": r"\b270(\.0+)?%",
    "evaluate a series": "MLU",
    "optimize a series": "Φ",
    "assess a series": "3 matrices",
    "rank upgrades": "A-B",
    "sweep": "seed",
    "estimate": "7 Mbit/s",
    "estimate one interval": "7 Mbit/s",
    "online": "MLU",
    "online from a file": r"\b5(\.0+)?%",
    "export": "ip ospf cost 45",
    "run a folder": "steps",
    "run shaped": r"\b120(\.0+)?%",
    "no lab is up": "(?i)no lab",
}


def printed_by(words):
    done = CliRunner().invoke(command_group(), words, catch_exceptions=False)
    assert done.exit_code in (0, 1), done.output
    return done.stdout


@pytest.mark.parametrize("name", EXPECTED)
def test_a_command_prints_its_result_as_text(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for file, content in FILES.items():
        Path(file).parent.mkdir(exist_ok=True)
        Path(file).write_text(content, encoding="utf-8")
    text = printed_by(shlex.split(ON_THE_MODEL[name]))
    assert re.search(EXPECTED[name], text), text
    assert not re.search(r"\b(None|nan)\b|object at 0x|\{'", text), text


def test_networks_lists_the_names_that_contain_a_word_in_any_case():
    names = printed_by(["networks", "ABILENE"]).split()
    assert {"abilene", "sndlib/abilene"} <= set(names)
    assert all("abilene" in name.lower() for name in names)


def test_a_result_from_a_lab_gives_the_plots_of_its_measurements(tmp_path):
    result = Path(__file__).parent / "stored" / "format-1" / "result.json"
    printed_by(["report", str(result), "-o", str(tmp_path / "report.html"), "--plots", "svg"])
    plots = {file.stem: file.read_text("utf-8") for file in tmp_path.rglob("*.svg")}
    assert {"agreement", "differences", "map-1"} <= plots.keys()
    assert "measured" in plots["map-1"]
