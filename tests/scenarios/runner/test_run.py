"""Whole scenarios, run on the model."""

import pickle

import pytest

import igplab
from scenarios.loader.scenario import bundled, read_scenario
from scenarios.runner.lab_setup import LabOverrides
from scenarios.runner.run import RunCallbacks, run_steps
from scenarios.steps.registry import STEPS
from tests import square_tables
from tests.scenarios.results import assert_checks_are_declared, assert_fits_schema

HEAD = "network: abilene\nscale: {mlu: 1.2}\n"
EVERY_STEP = """\
network: abilene
scale: {mlu: 0.5}
steps:
  - measure
  - optimize: {demands: estimated, iterations: 50, max_changes: 1}
  - apply
  - assess: {max_delay: 1s}
  - what_if: {variants: [grow 2], rank_upgrades: x2, candidates: 1, iterations: 50}
  - sweep: {over: {seed: [1, 2]}, iterations: 50}
  - sweep: {worst: 1}
  - repairs: {failures: [{link: [KSCYng, IPLSng]}], hot_spots: false, iterations: 50}
  - fail: {link: [KSCYng, IPLSng]}
  - repair
  - restore
  - flap: {link: [KSCYng, IPLSng]}
  - traffic: {factor: 2}
  - online: {demands: +surge, intervals: 2}
  - drain: {router: KSCYng}
"""
DESIGNS = """\
network: abilene
capacity: 10G
scale: {mlu: 1.2}
seed: 1
lab: {backend: docker, protocol: ospf, timers: fast, shaping: false}
steps:
  - measure: before
  - optimize: {objective: mlu, max_changes: 4, iterations: 30000}
  - apply: {}
  - measure: after
    expect: {mlu: "< 0.9"}
  - fail: {link: [KSCYng, IPLSng]}
    expect: {convergence: "< 500ms"}
  - measure: failed
  - restore: {}
"""


def test_on_the_model_a_run_predicts_and_measures_nothing(write):
    result = igplab.run(write("s.yaml", DESIGNS), backend="model")
    steps = result["steps"]
    assert (result["format"], result["passed"]) == (1, True)
    assert [step["kind"] for step in steps] == [
        "measure",
        "optimize",
        "apply",
        "measure",
        "fail",
        "measure",
        "restore",
    ]
    assert steps[0]["predicted"]["mlu"] == pytest.approx(1.2)
    assert steps[3]["predicted"]["mlu"] == steps[6]["predicted"]["mlu"] < 0.9
    assert [arc["predicted"] for arc in steps[5]["arcs"] if arc["link"] == "IPLSng-KSCYng"] == [0, 0]
    assert not any("measured" in part for step in steps for part in (step, *step.get("arcs", [])))


@pytest.mark.parametrize("name", bundled())
def test_bundled_scenarios_pass_on_the_model(name, tmp_path):
    result = igplab.run(name, tmp_path, backend="model")
    assert result["passed"]
    assert_fits_schema(result)
    assert_checks_are_declared(result)


def test_the_verify_step_can_be_sent_to_a_worker_and_fits_the_schema(write):
    # It needs a network with prefixes, which the scenario of the other steps lacks.
    write("square.yaml", square_tables.NETWORK)
    write("routes.log", square_tables.log("a", square_tables.A))
    text = "network: square.yaml\ncapacity: 1G\ndemands: gravity\nroutes: routes.log\nsteps: [verify]\n"
    sent = pickle.loads(pickle.dumps(read_scenario(write("s.yaml", text))))
    result = run_steps(sent, LabOverrides("model"), RunCallbacks(), diagnostics=False).result
    assert (result["passed"], result["steps"][0]["verification"]["checked"]) == (True, 8)
    assert_fits_schema(result)
    assert_checks_are_declared(result)


def test_every_other_kind_of_step_can_be_sent_to_a_worker_and_fits_the_schema(write):
    scenario = read_scenario(write("s.yaml", EVERY_STEP))
    assert {step.kind for step in scenario.steps} >= set(STEPS) - {"verify"}
    sent = pickle.loads(pickle.dumps(scenario))
    result = run_steps(sent, LabOverrides("model"), RunCallbacks(), diagnostics=False).result
    assert (result["passed"], len(result["steps"])) == (True, len(scenario.steps))
    assert_fits_schema(result)
    assert_checks_are_declared(result)


def test_a_missed_expectation_fails_the_run(write):
    result = igplab.run(
        write("s.yaml", HEAD + "steps:\n- measure\n- expect: {mlu: < 90%, loss: 0}\n"), backend="model"
    )
    assert not result["passed"]
    assert [check["passed"] for check in result["steps"][1]["checks"]] == [False, True]


def test_paths_are_relative_to_the_scenario_and_applied_files_add_up(write):
    write("n.csv", "source,target,capacity\nA,B,10\nB,C,10\nA,C,10\n")
    write("d.csv", "source,target,demand\nA,C,4\n")
    write("w1.csv", "source,target,weight\nA,C,3\n")
    write("w2.csv", "source,target,weight\nA,B,2\n")
    steps = "steps:\n- apply: {weights: w1.csv}\n- apply: {weights: w2.csv}\n"
    result = igplab.run(
        write("s.yaml", "network: n.csv\ndemands: d.csv\nscale: {factor: 2}\n" + steps), backend="model"
    )
    assert [step["predicted"]["mlu"] for step in result["steps"]] == [0.8, 0.4]


def test_overlapping_faults_keep_a_link_down_until_the_last_one_ends(write):
    steps = "- fail: {router: ATLAng}\n- fail: {link: [ATLA-M5, ATLAng]}\n- restore: {router: ATLAng}\n- restore\n"
    result = igplab.run(write("s.yaml", HEAD + "steps:\n" + steps), backend="model")
    first, second, third, last = (step["predicted"]["unrouted"] for step in result["steps"])
    assert first == second > third > last == 0


def test_the_worst_few_failures_include_the_highest_mlu_and_the_most_cut_off(write):
    few, whole = igplab.run(write("s.yaml", HEAD + "steps:\n- sweep: {worst: 2}\n- sweep"), backend="model")[
        "steps"
    ]
    assert (len(few["failures"]), len(whole["failures"])) == (2, 27)
    assert few["predicted"] == whole["predicted"]


def test_bad_input_that_shows_only_in_mid_run_replaces_an_older_result(write, tmp_path):
    write("result.json", '{"passed": true}')
    steps = "steps:\n- measure\n- optimize: {range: 5-5, max_ecmp: 1}"
    with pytest.raises(igplab.InputError, match=r"line 5: no weights were found"):
        igplab.run(write("s.yaml", HEAD + steps), tmp_path, backend="model")
    assert '"passed": false' in (tmp_path / "result.json").read_text()
