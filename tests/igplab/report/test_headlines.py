"""The figures that a report opens with, and whether each says that it was measured or predicted."""

import json

import pytest

import igplab
from igplab.report.headlines import headlines
from tests.igplab.test_pages import NETWORK
from tests.test_stored import STORED


@pytest.fixture
def run(write):
    """Run steps on the model of a network that has three equal-cost paths from S to T."""
    write("n.csv", NETWORK)
    write("d.csv", "source,target,demand\nS,T,12\n")
    return lambda steps: igplab.run(
        write("s.yaml", f"network: n.csv\ndemands: d.csv\nsteps: {steps}"), backend="model"
    )


@pytest.fixture
def lab_result():
    """A result that real routers gave."""
    return json.loads((STORED / "format-1/result.json").read_text())


def test_headlines_count_all_changes_and_name_the_fault(run, write):
    write("one.csv", "source,target,weight\nS,A,5\n")
    write("two.csv", "source,target,weight\nA,X,5\nA,Y,5\n")
    applies = "apply: {weights: one.csv}, apply: {weights: two.csv}"
    steps = f"[measure, {applies}, measure, {{fail: {{link: [Z, T]}}, name: mine}}]"
    load, failure = headlines(run(steps))
    assert (load.figure, load.meaning.endswith("after 3 weight changes")) == ("60.0% → 120.0%", True)
    assert failure.meaning.endswith("with Z-T down")


def test_headlines_are_of_the_last_weights_and_hide_no_loss():
    def figures(name):
        return [headline.figure for headline in headlines(igplab.run(name, backend="model"))]

    assert figures("lesson-2") == ["150.0% → 100.0%"]
    assert figures("congestion")[1] == "5.7% → 0.0%"
    result = igplab.run("robust", backend="model")
    plain, robust = (f"{step['predicted']['mlu']:.1%}" for step in result["steps"] if step["kind"] == "sweep")
    assert headlines(result)[1][0] == robust != plain


@pytest.mark.parametrize("name", ["abilene", "congestion", "online", "robust", "sweep"])
def test_no_headline_of_a_run_on_the_model_is_called_measured(name):
    assert {headline.basis for headline in headlines(igplab.run(name, backend="model"))} == {"predicted"}


def test_a_measured_before_is_not_set_against_an_assessed_after(lab_result):
    before, after = (step for step in lab_result["steps"] if step["kind"] == "measure")
    both = headlines(lab_result | {"steps": [before, after]})[0]
    assert both[:2] == (f"{before['measured']['mlu']:.1%} → {after['measured']['mlu']:.1%}", "measured")

    # An assess step has loads too, but never a measurement.
    assessed = {key: value for key, value in after.items() if key != "measured"} | {"kind": "assess"}
    assert headlines(lab_result | {"steps": [before, assessed]})[0][:2] == ("120.0% → 60.0%", "predicted")


def test_a_measured_mean_of_an_online_run_stands_apart_from_the_predicted_ones(lab_result):
    (step,) = (step for step in lab_result["steps"] if step["kind"] == "online")
    step["measured"]["mean_mlu"] = 0.111
    step["predicted"] |= {"mean_mlu": 0.222, "static_mean_mlu": 0.333, "changes": 2}
    figure, basis, meaning = headlines(lab_result | {"steps": [step]})[0]
    assert (figure, basis) == ("11.1%", "measured")
    assert "The model predicts 22.2% with the changes and 33.3% without" in meaning
