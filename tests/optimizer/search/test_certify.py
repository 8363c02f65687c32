"""Certificates against brute force on tiny random networks, which have parallel and one-way links."""

import json
from itertools import combinations

import highspy
import numpy as np
import pytest

import igplab
from optimizer.routing.blocks import find_blocks
from tests import brute_force, oracle
from topologies.model.arc import Arc


def tiny(seed, routers=4, links=5, one_way=0.2, highest=3):
    rng, arcs = np.random.default_rng(seed), []
    names = tuple(f"r{number}" for number in range(routers))
    for number in range(links):
        first, second = (
            (number + 1, rng.integers(number + 1)) if number < routers - 1 else rng.permutation(routers)[:2]
        )
        capacity = float(rng.choice([10, 10, 25, 40, 1000]))
        for tail, head in [(first, second), (second, first)][: 1 if rng.random() < one_way else 2]:
            arcs.append(
                Arc(names[tail], names[head], f"link{number}", capacity, int(rng.integers(1, highest + 1)))
            )
    rates = rng.exponential(size=(routers, routers)) ** 2 * (rng.random((routers, routers)) < 0.8)
    return igplab.Network("tiny", names, tuple(arcs)), igplab.Matrix(names, rates + 1e-3)


def certified(network, demands, **options):
    """After a search that is too short to find anything, so that the exact method has to."""
    return igplab.optimize(network, demands, iterations=1, threads=1, certify=True, **options)


def least(network, demands, highest):
    settings = brute_force.all_settings([range(1, highest + 1)] * len(network.arcs))
    return brute_force.mlus(network, demands, settings).min()


def test_brute_force_agrees_with_the_plain_oracle():
    for seed in range(10):
        network, demands = tiny(seed)
        found = brute_force.mlus(network, demands, np.array([network.weights]))
        assert found == pytest.approx(oracle.score(network, demands, network.weights)["mlu"])


@pytest.mark.parametrize("seeds", [range(40), pytest.param(range(40, 1000), marks=pytest.mark.soak)])
def test_no_weights_beat_the_bound_and_the_exact_method_finds_the_best(seeds):
    above_lp = 0
    for seed in seeds:
        network, demands = tiny(seed)
        best, plan = least(network, demands, 3), certified(network, demands)
        assert plan.optimal, seed
        assert plan.bound <= plan.ecmp_bound <= plan.value * (1 + 1e-12) <= best * (1 + 1e-6), seed
        assert oracle.score(network, demands, plan.weights)["mlu"] == pytest.approx(plan.value)
        narrow = certified(network, demands, constraints=igplab.Constraints(range=(1, 3)))
        assert narrow.ecmp_bound <= best * (1 + 1e-9), seed
        above_lp += plan.ecmp_bound > 1.01 * plan.bound
    assert above_lp > len(seeds) / 4


@pytest.mark.parametrize("seeds", [range(15), pytest.param(range(15, 300), marks=pytest.mark.soak)])
def test_the_bound_holds_for_symmetric_and_pinned_weights(seeds):
    proved = 0
    for seed in seeds:
        network, demands = tiny(seed, routers=5, links=8, one_way=0, highest=1)
        settings = brute_force.all_settings([[1], *[range(1, 5)] * 7]).repeat(2, axis=1)
        best = brute_force.mlus(network, demands, settings).min()
        constraints = igplab.Constraints(symmetric=True, range=(1, 4), pinned=["link0"])
        plan = certified(network, demands, constraints=constraints)
        assert plan.ecmp_bound <= best * (1 + 1e-9) <= plan.value * (1 + 2e-9), seed
        proved += plan.optimal
    assert proved > len(seeds) / 2


@pytest.mark.parametrize("changes", [1, 2])
@pytest.mark.parametrize("seeds", [range(12), pytest.param(range(12, 300), marks=pytest.mark.soak)])
def test_few_changes_are_the_best_by_exhaustion(seeds, changes):
    for seed in seeds:
        network, demands = tiny(seed, routers=5, links=7, highest=8)
        best = np.inf
        for arcs in combinations(range(len(network.arcs)), changes):
            ranges = [range(1, 31) if arc in arcs else [weight] for arc, weight in enumerate(network.weights)]
            best = min(best, brute_force.mlus(network, demands, brute_force.all_settings(ranges)).min())
        plan = certified(network, demands, max_changes=changes, constraints=igplab.Constraints(range=(1, 30)))
        assert (plan.optimal, plan.not_covered) == (True, ()), seed
        assert plan.value == pytest.approx(best, rel=2e-6), seed
        assert certified(network, demands, max_changes=changes).ecmp_bound <= best * (1 + 1e-9), seed


def test_the_bound_holds_whenever_it_is_stopped():
    network, demands = tiny(3, routers=7, links=12, one_way=0)
    best = certified(network, demands)
    bounds = [
        certified(network, demands, certify_seconds=seconds).ecmp_bound for seconds in (1e-4, 0.01, 0.05, 0.2)
    ]
    assert best.optimal
    assert best.bound <= min(bounds) < best.ecmp_bound
    assert max(bounds) <= best.value


def test_a_solver_that_calls_everything_infeasible_proves_nothing(monkeypatch):
    rng = np.random.default_rng(1)
    monkeypatch.setattr("optimizer.exact.programs._run", lambda *_: False)
    monkeypatch.setattr(
        highspy.Highs, "getDualRay", lambda own: (None, True, rng.normal(size=own.getNumRow()))
    )
    for seed in range(20):
        network, demands = tiny(seed)
        assert certified(network, demands).ecmp_bound <= least(network, demands, 2) * (1 + 1e-9)


def test_a_block_whose_links_are_all_pinned_keeps_its_load(write):
    rows = "".join(f"{first},{second},10,1\n" for first, second in ("AB", "BC", "CA", "CD", "DE", "EC"))
    network = igplab.read_network(write("links.csv", f"source,target,capacity,weight\n{rows}"))
    demands = igplab.read_demands(write("demands.csv", "source,target,demand\nA,B,8\nD,E,9\n"), network)
    constraints = igplab.Constraints(pinned=[("A", "B"), ("B", "C"), ("C", "A")])
    plan = igplab.optimize(network, demands, iterations=2000, constraints=constraints, certify=True)
    assert (plan.value, plan.ecmp_bound, plan.optimal) == (pytest.approx(0.8), pytest.approx(0.8), True)


def test_each_block_has_the_loads_that_it_has_in_the_whole_network():
    for seed in range(30):
        network, demands = tiny(seed, routers=9, links=12)
        loads = oracle.route(network, demands, network.weights)[0]
        for block in find_blocks(network, demands):
            own = oracle.route(block.network, block.demands, block.network.weights)[0]
            assert own == pytest.approx(loads[block.arcs])


@pytest.mark.parametrize(
    ("options", "left_out"),
    [
        ({"failures": "links"}, "failures"),
        ({"objective": "phi"}, "the objective phi"),
        ({"safe": True}, "the rules of a safe plan"),
    ],
)
def test_what_the_proof_leaves_out_is_named(options, left_out):
    network, demands = tiny(3, routers=7, links=12, one_way=0)
    plan = certified(network, demands, **options)
    assert left_out in plan.not_covered
    assert (
        plan.bound
        <= plan.ecmp_bound
        <= igplab.optimize(network, demands, iterations=20_000, **options).value * (1 + 1e-9)
    )


@pytest.fixture
def uneven(write):
    """Traffic from A to B can go 30 : 10 in an LP, but only 40 : 0 or 20 : 20."""
    links = write("links.csv", "source,target,capacity,weight\nA,B,30,10\nA,C,10,1\nC,B,100,1\n")
    return links, "--demands", write("demands.csv", "source,target,demand\nA,B,24\n"), "--iterations", 2000


def test_the_command_proves_the_best_weights_and_names_the_bottleneck(cli, uneven):
    document = json.loads(cli("optimize", *uneven, "--certify", "--json").stdout)
    assert (document["value"], document["bound"]) == pytest.approx((24 / 30, 24 / 40))
    assert (document["optimal"], document["ecmp_bound"]) == (True, pytest.approx(0.8))
    assert document["bottleneck"] == {
        "links": ["A-B", "A-C"],
        "upgrade": ["A-B"],
        "upgraded_bound": pytest.approx(24 / 70),
    }
    assert "best possible weights (proved)" in " ".join(cli("optimize", *uneven, "--certify").stdout.split())


def test_a_gain_is_offered_only_where_no_limit_puts_the_bound_out_of_reach(cli, uneven):
    assert "a longer search may gain up to 25.00%" in " ".join(cli("optimize", *uneven).stdout.split())
    limited = " ".join(cli("optimize", *uneven, "--max-changes", 3).stdout.split())
    assert "the limit on changes may put that out of reach" in limited
    assert "gain up to" not in limited
    assert "gap" not in limited
