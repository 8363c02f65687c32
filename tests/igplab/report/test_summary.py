"""The verdict counts the checks that judged routers apart from those that judged the model."""

import json
from xml.etree import ElementTree

import igplab
from igplab.report.junit import render_junit
from igplab.report.markdown import render_summary
from igplab.report.rerender import render_stored
from igplab.report.summary import verdict
from tests.conftest import on_backends
from tests.test_stored import STORED

STEPS = """\
network: ring:3
scale: {mlu: 0.5}
steps:
  - traffic: {factor: 1.2}
    expect: {mlu: "< 0.7"}
  - measure: {splits: false}
    expect: {mlu: "< 0.7", phi_star: "< 10"}
"""


@on_backends("mininet")
def test_an_expectation_on_a_predicted_figure_is_no_check_of_the_routers(backend, write):
    result = igplab.run(write("s.yaml", STEPS), backend=backend)
    # Routers show the costs, routes, loads, deliveries and the MLU. Only the model has Φ* and an unmeasured step.
    assert verdict(result) == (
        "PASSED",
        "5 checks passed on 3 FRR routers, and 2 checks passed on the model alone.",
    )
    assert "| 5 of 5 | 2 of 2 |" in render_summary([result])
    cases = ElementTree.fromstring(render_junit([result])).findall(".//testcase[properties]")
    on_model = [case.get("name") for case in cases if case.find(".//property").get("value") == "predicted"]
    assert on_model == ["mlu < 0.7", "phi_star < 10"]


def test_a_run_on_the_model_says_that_nothing_was_measured(write):
    result = igplab.run(write("s.yaml", STEPS), backend="model")
    assert verdict(result) == ("PASSED", "3 checks passed on the model alone; nothing was measured.")


def test_the_checks_of_a_stored_result_without_a_basis_are_told_apart(write):
    result = json.loads((STORED / "format-1/result.json").read_text())
    step = result["steps"][0]
    step["checks"] = [
        {"name": "routes", "passed": True, "detail": "6 of 6 routes as predicted"},
        {"name": "mlu > 1", "passed": True, "detail": "measured 120.00%"},
        {"name": "phi_star > 1", "passed": True, "detail": "predicted 508.9"},
    ]
    page = render_stored(write("result.json", json.dumps(result | {"steps": [step]})), None)[0]
    assert "2 checks passed on 3 FRR routers, and 1 check passed on the model alone." in page
