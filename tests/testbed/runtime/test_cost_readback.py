"""A cost counts as read back only if a router reported it."""

import pytest

import igplab
from igplab import Fault, Lab, compare, predict
from tests import examples

LINE = examples.network_of(["AB", "BC"])
WEIGHTS = (3, 4, 5, 6)
"""For A → B, B → A, B → C and C → B."""
DEMANDS = examples.demands_of(LINE, {"AB": 1})
NOT_READ = "not read, on routers that are crashed or drained"


def weights_check(lab, weights):
    measured = lab.replay(DEMANDS, packets=200, rate=2000)
    return compare(predict(LINE, DEMANDS, weights, failed=lab.faults), measured).checks[0]


@pytest.mark.lab
@pytest.mark.parametrize(
    ("protocol", "costs_while_drained", "detail_while_drained"),
    [
        ("ospf", WEIGHTS, "all 4 costs read back as planned"),
        ("isis", (3, None, None, 6), f"2 of 4 costs read back as planned; 2 {NOT_READ}"),
    ],
)
def test_costs_of_a_crashed_or_costed_out_router_are_not_read(
    protocol, costs_while_drained, detail_while_drained
):
    with Lab(LINE, WEIGHTS, protocol=protocol) as lab:
        lab.fail(Fault.drain(LINE, "B"))
        assert lab.read_costs() == costs_while_drained
        assert weights_check(lab, WEIGHTS) == igplab.Check(
            "weights", True, detail_while_drained, basis="measured"
        )

        lab.set_faults([Fault.router(LINE, "C")])
        lab.apply(changed := (3, 4, 7, 8))
        assert (lab.read_costs(), lab.read_weights()) == ((3, 4, 7, None), (3, 4, 7, 0))
        detail = f"3 of 4 costs read back as planned; 1 {NOT_READ}"
        assert weights_check(lab, changed) == igplab.Check("weights", True, detail, basis="measured")
        detail = f"B → C has cost 7, not 5; 1 {NOT_READ}"
        assert weights_check(lab, WEIGHTS) == igplab.Check("weights", False, detail, basis="measured")

        lab.restore()
        assert lab.read_costs() == changed


@pytest.mark.lab
def test_the_weights_check_fails_if_no_cost_could_be_read():
    with Lab(LINE, WEIGHTS, protocol="isis") as lab:
        lab.set_faults(Fault.drain(LINE, router) for router in "ABC")
        detail = f"0 of 4 costs read back as planned; 4 {NOT_READ}"
        assert weights_check(lab, WEIGHTS) == igplab.Check("weights", False, detail, basis="measured")
