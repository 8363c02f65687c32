"""The two answers of a run, which are apart from its verdict."""

import pytest

import igplab
from scenarios.results.answers import answers
from tests.scenarios.results import assert_fits_schema

NETWORK = "source,target,capacity,weight\nS,T,10,1\nS,A,20,1\nA,T,20,1\n"


@pytest.fixture
def run(write):
    def scenario(demand, steps):
        write("n.csv", NETWORK)
        write("d.csv", f"source,target,demand\nS,T,{demand}\n")
        write("w.csv", "source,target,weight\nS,T,3\n")
        result = igplab.run(
            write("s.yaml", f"network: n.csv\ndemands: d.csv\nsteps: {steps}"), backend="model"
        )
        assert_fits_schema(result)
        assert result["answers"]["matched_model"]["answer"] is None
        return result["passed"], *result["answers"]["within_limits"].values()

    return scenario


FIX = "measure, {apply: {weights: w.csv}}"


@pytest.mark.parametrize(
    ("demand", "steps", "passed", "answer", "words"),
    [
        (10, "[measure]", True, True, "No link was over capacity."),
        (12, "[measure]", True, False, "120.0% (predicted)"),
        (12, "[measure, {optimize: {iterations: 100}}]", True, False, "120.0%"),
        (8, '[{measure: a, expect: {mlu: "< 0.5"}}]', False, False, "Not within your limits: mlu < 0.5"),
        (12, f"[{FIX}, measure]", True, True, "Before the change: a link is at 120.0%"),
        (12, f"[{FIX}]", True, True, "Not tried: with S-A down, the model predicts 120.0%"),
        (12, f"[{FIX}, {{fail: {{link: [A, T]}}}}]", True, False, '120.0% (predicted) in "fail A-T"'),
        (12, f"[{FIX}, {{sweep: {{kinds: [links]}}}}]", True, False, "120.0% (predicted) with S-A down"),
        (8, "[{fail: {link: [A, T]}}, {fail: {link: [S, T]}}]", True, False, "8 Mbit/s has no path"),
    ],
)
def test_capacity_and_limits_are_judged_apart_from_the_verdict(run, demand, steps, passed, answer, words):
    found = run(demand, steps)
    assert found[:2] == (passed, answer)
    assert words in found[2]


def step(*checks):
    results = [
        {"name": name, "passed": passed, "detail": detail, "basis": "measured"}
        for name, passed, detail in checks
    ]
    return {"kind": "measure", "name": "now", "checks": results, "predicted": {"mlu": 0.5}}


@pytest.mark.parametrize(
    ("checks", "matched", "within"),
    [
        ([("routes", True, "")], True, True),
        ([("routes", False, "")], False, True),
        ([("splits fails", True, "")], False, True),
        ([("routes", True, ""), ("loss = 0", False, "measured 1%")], True, False),
        ([("a = b", False, "a link with that name differed")], False, True),
    ],
)
def test_only_comparisons_with_the_model_count_against_it(checks, matched, within):
    found = answers([step(*checks)])
    assert (found["matched_model"]["answer"], found["within_limits"]["answer"]) == (matched, within)


def test_a_run_that_was_cut_short_says_no_yes():
    found = answers([step(("routes", True, ""))], incomplete=True)
    assert [own["answer"] for own in found.values()] == [None, None]


def test_the_demo_passes_and_says_that_its_failure_overloads_a_link(cli, tmp_path):
    done = cli("run", "abilene", "--backend", "model", "--out", "out")
    assert done.returncode == 0, done.stderr
    for text in (
        done.stdout,
        (tmp_path / "out/report.html").read_text(),
        (tmp_path / "out/junit.xml").read_text(),
    ):
        assert "Did the routers match the model?" in text
        assert "A link is at 148.4% (predicted)" in text
    assert "The backbone is congested" in done.stdout
    assert "Peak on the way" in done.stdout
