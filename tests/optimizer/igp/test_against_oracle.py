"""The compiled model against the plain oracle, on seeded random networks that mix all features."""

from functools import partial

import numpy as np
import pytest

from optimizer.routing.evaluator import DOWN, Evaluator
from optimizer.routing.prediction import predict
from optimizer.routing.tables import predict_tables
from tests.igp_oracle import Oracle
from tests.random_networks import demand_targets, links_down, mixed_network, random_network, random_states
from traffic.matrix import Matrix

SEEDS = range(60)
ON_EACH_PLATFORM = pytest.mark.parametrize(
    "draw", [partial(random_network, buildable=False), mixed_network], ids=["frr", "mixed"]
)


def random_demands(network, seed):
    targets, size = demand_targets(network), len(network.routers)
    rng = np.random.default_rng(seed)
    shape = (size, size + len(targets))
    return Matrix(network.routers, rng.integers(1, 100, shape) * (rng.random(shape) < 0.5), targets)


def differing_next_hops(network, seed):
    demands = random_demands(network, seed)
    for weights, faults in random_states(network, seed):
        predicted = predict(network, demands, weights, failed=faults)
        oracle = Oracle(network, weights, links_down(faults))
        for router, name in enumerate(network.routers):
            for column, destination in enumerate(demands.destinations):
                actual, expected = (
                    predicted.next_hops.get((router, column), ()),
                    oracle.next_hops(name, destination),
                )
                if set(actual) != set(expected):
                    yield seed, list(map(str, faults)), name, destination, sorted(expected), actual


def kind_and_cost(route):
    # A border router may have a type 5 and a type 7 LSA that tie, and FRR does not tell their routes apart.
    return route and ({"n1": "e1", "n2": "e2"}.get(route.kind, route.kind), route.cost)


def differing_routes(network, seed):
    for weights, faults in random_states(network, seed):
        oracle = Oracle(network, weights, links_down(faults))
        for name, table in predict_tables(network, weights, failed=faults).items():
            for prefix in table.keys() | oracle.tables[name].keys():
                actual, expected = table.get(prefix), oracle.tables[name].get(prefix)
                if actual and expected and actual.kind in ("connected", "exit"):
                    continue
                if kind_and_cost(actual) != kind_and_cost(expected):
                    yield seed, list(map(str, faults)), name, prefix, expected, actual


@ON_EACH_PLATFORM
def test_next_hops_are_the_oracles(draw):
    assert [difference for seed in SEEDS for difference in differing_next_hops(draw(seed), seed)] == []


@ON_EACH_PLATFORM
def test_kinds_and_costs_of_routes_are_the_oracles(draw):
    assert [difference for seed in SEEDS[:30] for difference in differing_routes(draw(seed), seed)] == []


def check_changes(network, seed):
    rng = np.random.default_rng(seed)
    demands = random_demands(network, seed)
    changing, fresh = (
        Evaluator(network, demands, network.weights, max_ecmp=seed % 2 or None) for _ in range(2)
    )
    for _ in range(80):
        arcs = network.same_interface_arcs[rng.integers(len(network.arcs))]
        changing.change(arcs, DOWN if rng.random() < 0.1 else rng.integers(1, 8))
        (changing.commit, changing.undo, list)[rng.integers(3)]()
        fresh.reset(changing.weights)
        assert np.array_equal(changing.loads, fresh.loads)
        assert np.array_equal(changing.outcomes, fresh.outcomes)
        assert np.array_equal(changing.summaries, fresh.summaries)
        assert np.array_equal(changing.side_effects, fresh.side_effects)
        assert changing.extra_hops == fresh.extra_hops


@ON_EACH_PLATFORM
@pytest.mark.parametrize("first", [0, 30])
def test_changes_and_undos_end_where_routing_from_scratch_does(draw, first):
    for seed in range(first, first + 30):
        check_changes(draw(seed), seed)


@ON_EACH_PLATFORM
def test_destinations_that_share_a_row_give_the_same_loads(draw):
    for seed in SEEDS[:30]:
        network = draw(seed)
        demands = random_demands(network, seed)
        merged, apart = Evaluator(network, demands, network.weights), predict(network, demands)
        assert merged.loads == pytest.approx(apart.loads, abs=1e-6)
        assert merged.unrouted == pytest.approx(apart.unrouted, abs=1e-6)
