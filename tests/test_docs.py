"""The manual's examples run, and its links and its reference are whole.

Blocks marked sh, yaml, csv and python are run, on the model where they can be. A block marked console is
not: it needs a person, or a lab that stays up.
"""

import re
import shlex
from pathlib import Path

import pytest

import igplab
from igplab.cli.main import igplab as command_line
from scenarios.loader.expectations import METRICS
from scenarios.settings import LabSettings
from scenarios.steps.registry import STEPS
from tests import samples
from tests.igplab.cli.test_prove import save_workbook
from tests.optimizer.test_online import counters_of

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(language):
    return [
        pytest.param(block, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, block in enumerate(
            re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)
        )
        if not block.startswith("make ")
    ]


@pytest.fixture
def users_files(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    network = igplab.read_network(write("core.log", samples.ios()), capacity="10G")
    save_workbook(tmp_path / "core.xlsx", ["Amsterdam", "Berlin", "Cork", "Dijon"], with_links=True)
    igplab.write_demands("demands.csv", demands := igplab.read_demands("gravity", network))
    counters = counters_of(network, demands)
    rows = [
        f"{arc.source},{arc.target},{arc.link},,{rate}"
        for arc, rate in zip(network.arcs, counters.arcs, strict=True)
    ]
    rows += [
        f"{it},,,{into},{out}"
        for it, into, out in zip(network.routers, counters.ingress, counters.egress, strict=True)
    ]
    write("counters.csv", "\n".join(["router,neighbor,link,in,out", *rows]))


@pytest.mark.parametrize("block", blocks("sh"))
def test_commands(users_files, block):
    shared = "".join(re.findall(r'^IN="(.*)"', block, re.M))
    lines = [
        shlex.split(it.replace("$IN", shared), comments=True)
        for it in block.splitlines()
        if not it.startswith("IN=")
    ]
    for program, *words in lines:
        assert program == "igplab"
        words += ["--backend", "model"] * (words[0] in ("run", "prove") and "--list" not in words)
        words += ["--iterations", "5000"] * (words[0] in ("optimize", "repairs", "what-if", "sweep"))
        try:
            status = command_line.main(words, standalone_mode=False)
        except SystemExit as exit:
            status = exit.code
        assert not status, words


@pytest.mark.parametrize("block", blocks("yaml"))
def test_scenarios_and_networks(write, block):
    file = write("example.yaml", block)
    assert (
        igplab.run(file, backend="model")["passed"] if "steps:" in block else igplab.read_network(file).arcs
    )


@pytest.mark.parametrize("block", blocks("csv"))
def test_tables_of_counters(write, block):
    network = igplab.read_network(write("n.csv", "source,target,capacity\nAmsterdam,Berlin,10G\n"))
    assert igplab.estimate(network, *igplab.read_counters(write("c.csv", block), network)).consistent


@pytest.mark.lab
@pytest.mark.parametrize("block", blocks("python"))
def test_python(block, request, capsys):
    exec(block, names := {})
    for test in [it for name, it in names.items() if name.startswith("test_")]:
        test(request.getfixturevalue("lab"))
    assert "FAIL" not in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda it: it.stem)
def test_links_lead_to_a_page_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", it.lower()).replace(" ", "-") for it in headings], (
                path,
                anchor,
            )


def test_the_reference_names_every_command_function_step_figure_and_setting():
    commands, scenarios = ((ROOT / "docs" / it).read_text() for it in ("commands.md", "scenarios.md"))
    assert [it for it in command_line.commands if f"`igplab {it}" not in commands] == []
    assert [it for it in igplab.__all__ if not re.search(rf"`{it}\b", commands)] == []
    assert [it for it in (*STEPS, *METRICS, *LabSettings.model_fields) if f"`{it}`" not in scenarios] == []
