"""igplab reproduce, and the bundled lessons."""

import json

import pytest

from igplab.cli.main import igplab as command_line
from scenarios.papers import fortz_thorup_2002, srivastava
from scenarios.papers.claims import Reproduction, RunSize
from scenarios.papers.registry import PAPERS, reproduce
from tests.conftest import on_backends
from tests.scenarios.test_in_the_lab import passing


def test_a_paper_gets_its_report_with_both_figures_for_each_claim(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(srivastava, "_TABLE_XI", {197: srivastava._TABLE_XI[197]})
    command_line.main(
        ["reproduce", "srivastava-et-al", "--json", "--out", str(out := tmp_path)], standalone_mode=False
    )
    found = json.loads(capsys.readouterr().out)
    assert found == json.loads((out / "findings.json").read_text())
    page = (out / "report.html").read_text()
    assert all(claim["paper"] in page and claim["ours"] in page for claim in found["claims"])
    assert page.count("NOT reproduced") == sum(claim["reproduced"] is False for claim in found["claims"])
    paper, ours = found["tables"][0]["rows"][:2]
    assert (paper[1], float(ours[2])) == ("0.67", pytest.approx(0.25, abs=0.02))


def test_figure_1_is_reproduced_and_would_not_be_by_a_search_that_does_nothing(monkeypatch):
    findings = Reproduction()
    fortz_thorup_2002._figure_1(findings)
    monkeypatch.setattr(fortz_thorup_2002, "optimize", lambda network, *_, **__: network)
    fortz_thorup_2002._figure_1(findings)
    assert [(it["ours"], it["reproduced"]) for it in findings.claims] == [
        ("3, 2.5, 2", True),
        ("3, 2.5, 3", False),
    ]


@pytest.mark.soak
@pytest.mark.parametrize("name", PAPERS)
def test_each_paper_runs_and_some_claim_of_it_holds(name):
    found = reproduce(name, RunSize(is_quick=True))
    assert all(found[part] for part in ("differences", "tables", "plots"))
    assert any(claim["reproduced"] for claim in found["claims"])


@on_backends()
@pytest.mark.parametrize("name", [*(f"lesson-{number}" for number in range(1, 6)), "online"])
def test_each_lesson_goes_on_real_routers_as_its_page_says(backend, name):
    assert passing(name, backend=backend)
