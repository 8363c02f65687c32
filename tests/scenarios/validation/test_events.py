import pytest

import igplab
from optimizer.routing.transition import predict_transition
from scenarios.validation.events import check_loops
from tests import examples


@pytest.mark.parametrize(
    ("expired", "passed"),
    [({"A": 500, "E": 400}, True), ({"A": 500, "D": 1}, True), ({"D": 7}, False), ({"Z": 1}, False)],
)
def test_ttls_run_out_on_a_loop_and_a_few_past_it(expired, passed):
    # With A-B cut, B's traffic may circle between A and E, and then goes on by D and C. None goes by Z.
    network = examples.network_of(["AB", "BC", "CD", "DE", "EA", "DZ"])
    demands = igplab.read_demands("gravity", network)
    before, after = igplab.predict(network, demands), igplab.predict(network, demands, failed=[("A", "B")])
    at_routers = {network.router(name): count for name, count in expired.items()}
    assert check_loops(network, predict_transition(before, after), at_routers, changes=6).passed == passed
