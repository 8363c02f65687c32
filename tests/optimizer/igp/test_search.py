"""Searches, bounds and rollouts on networks that are not flat."""

import json
import logging
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import igplab
from igplab import InputError, Matrix
from optimizer.bounds.mcf import lower_bound
from optimizer.objectives import MLU, PHI
from optimizer.routing.tables import predict_tables
from tests.optimizer.igp.test_against_oracle import random_demands
from tests.random_networks import random_network
from tests.topologies.test_real_routes import FAULTS, PRODUCTION

QUICK = {"iterations": 3000, "threads": 1}

# The area is in two parts, and only the left one has the destination. Each border router advertises the range.
SPLIT_AREA = """
routers:
  source:
  left: {ranges: [{area: 1, prefix: 10.1.0.0/16, cost: 1}]}
  right: {ranges: [{area: 1, prefix: 10.1.0.0/16, cost: 1}]}
  server:
  other:
links:
  - {source: source, target: left, capacity: 1G, weight: 10}
  - {source: source, target: right, capacity: 100G, weight: 20}
  - {source: left, target: server, capacity: 1G, weight: 10, area: 1}
  - {source: right, target: other, capacity: 100G, weight: 10, area: 1}
prefixes:
  - {prefix: 10.1.1.0/24, router: server}
  - {prefix: 10.1.2.0/24, router: other}
"""


def one_demand(network, source, target, rate):
    rates = np.zeros((len(network.routers), len(network.routers) + 1))
    rates[network.router(source), -1] = rate
    return Matrix(network.routers, rates, (target,))


def true_loads(truth, network, demands):
    """Each pair's load, if every router splits evenly over the neighbours that its kernel lists."""
    loads = {}

    def send(router, destination, rate):
        for neighbour in (hops := truth[router][destination] if router != destination else []):
            loads[router, neighbour] = loads.get((router, neighbour), 0.0) + rate / len(hops)
            send(neighbour, destination, rate / len(hops))

    for source, target in zip(*demands.rates.nonzero(), strict=True):
        send(network.routers[source], demands.destinations[target], demands.rates[source, target])
    return loads


@pytest.mark.parametrize("name", PRODUCTION)
def test_loads_are_those_of_the_kernels_next_hops(shared, name):
    folder = shared / "production" / name
    network = igplab.read_network(folder / "configs", routes=folder / "routes")
    demands = igplab.read_demands(folder / "demands.csv", network)
    prediction, loads = igplab.predict(network, demands), {}
    for arc, load in zip(network.arcs, prediction.loads, strict=True):
        if load:
            loads[arc.source, arc.target] = loads.get((arc.source, arc.target), 0.0) + load
    assert loads == pytest.approx(
        true_loads(json.loads((folder / "truth.json").read_text()), network, demands)
    )
    assert (prediction.unrouted, prediction.caveats) == (0, ())


def test_no_plan_draws_traffic_through_a_drained_router():
    network = igplab.read_network(FAULTS / "max-metric.log", capacity="10G")
    plan = igplab.optimize(network, igplab.read_demands(FAULTS / "one-to-four.csv", network), **QUICK)
    assert (plan.after.mlu, plan.bound, plan.changes) == (pytest.approx(1.2), pytest.approx(1.2), ())


def test_no_plan_has_a_metric_that_the_router_cannot_advertise():
    network = igplab.read_network(FAULTS / "junos-narrow-metrics.log", capacity="10G")
    demands = igplab.read_demands(FAULTS / "a-to-d.csv", network)
    plan = igplab.optimize(network, demands, max_changes=1, **QUICK)
    assert plan.after.mlu == pytest.approx(0.6)
    assert max(plan.weights) <= 63
    with pytest.raises(InputError, match="cannot advertise a metric above 63"):
        igplab.optimize(network, demands, constraints=igplab.Constraints(range=(70, 100)), **QUICK)


def test_discarding_traffic_is_no_gain(write):
    network = igplab.read_network(write("split.yaml", SPLIT_AREA))
    demands = one_demand(network, "source", "10.1.1.0/24", 900)
    astray = igplab.predict(network, demands, network.with_weight(network.weights, 0, 30))
    assert (astray.mlu, astray.unrouted) == (pytest.approx(0.009), 900)
    assert "to 10.1.1.0/24 at right" in astray.caveats[0]
    plan = igplab.optimize(network, demands, **QUICK)
    assert (plan.after.mlu, plan.after.unrouted) == (pytest.approx(0.9), 0)


def test_a_forwarding_loop_is_reported(write):
    # RFC 2328, 16.4.1 warns of this loop: b takes the path in its own area, and a the cheapest.
    text = """
routers: {a: {rfc1583: true}, b: , near: , far: }
links:
  - {source: b, target: a, capacity: 1G, weight: 1, area: 1}
  - {source: a, target: far, capacity: 1G, weight: 50, area: 1}
  - {source: b, target: near, capacity: 1G, weight: 1}
prefixes:
  - {prefix: 0.0.0.0/0, router: [near, far], kind: e2, metric: 1}
"""
    network = igplab.read_network(write("loop.yaml", text))
    demands = one_demand(network, "a", "0.0.0.0/0", 100)
    prediction = igplab.predict(network, demands)
    assert [network.routers[router] for router in prediction.looping[-1].nonzero()[0]] == ["a", "b"]
    assert prediction.unrouted == 100
    assert "forwarding loop" in prediction.caveats[0]
    assert igplab.with_drops(prediction).loss == 1


def test_more_paths_than_ios_installs_are_noted():
    network = igplab.read_network(FAULTS / "eight-paths.csv", capacity="10G")
    (caveat,) = igplab.predict(network, igplab.read_demands("gravity", network)).caveats
    assert "8 equal-cost next hops" in caveat
    assert "IOS installs 4" in caveat


def test_both_interfaces_on_a_lan_drop_what_they_cannot_carry(write):
    network = igplab.read_network(
        write("lan.yaml", "links: [{lan: x, capacity: 1G, weight: 1, routers: [a, b, c]}]")
    )
    # a sends half of its 2000, and c then receives 1000 of the 500 from a and the 1000 from b.
    demands = Matrix(("a", "b", "c"), [[0, 1000, 1000], [0, 0, 1000], [0, 0, 0]])
    prediction = igplab.predict(network, demands)
    assert prediction.mlu == 2 == pytest.approx(lower_bound(network, demands, MLU).value)
    assert igplab.with_drops(prediction).delivered == pytest.approx(1500)


def test_a_method_for_flat_networks_says_so():
    network = random_network(0)
    with pytest.raises(InputError, match="it needs a flat network"):
        igplab.optimize(network, random_demands(network, 0), method="lagrangian", **QUICK)


def side_effects(prediction):
    drained = np.array([prediction.network.igp.of(arc.target).is_drained for arc in prediction.network.arcs])
    return np.array([prediction.unrouted, prediction.loads[drained].sum()])


def check_plan(seed, caplog):
    network = random_network(seed, buildable=False)
    demands = random_demands(network, seed)
    options = [{}, {"failures": "links"}, {"objective": "phi"}, {"max_changes": 3}, {}][seed % 5]
    given = [demands, random_demands(network, seed + 1)] if seed % 5 == 4 else demands
    plan = igplab.optimize(network, given, seed=seed, **QUICK, **options)
    before = igplab.predict(network, plan.after.demands)
    assert plan.bound <= plan.value * (1 + 1e-9)
    assert (side_effects(plan.after) <= side_effects(before) + 1e-6).all()
    assert not any(network.igp.of(change.source).max_metric for change in plan.changes)
    for fault in plan.assessment.instance.faults:
        old, new = (
            igplab.predict(network, demands, own, failed=[fault]) for own in (network.weights, plan.weights)
        )
        assert (side_effects(new) <= side_effects(old) + 1e-6).all()
        assert new.mlu <= plan.worst_mlu * (1 + 1e-9)
    assert not [record for record in caplog.records if "side effect" in record.message]


@pytest.mark.parametrize("seed", range(10))
def test_plans_keep_above_the_bound_and_lose_no_traffic(seed, caplog):
    caplog.set_level(logging.WARNING)
    check_plan(seed, caplog)


def test_the_bound_holds_for_any_weights_without_side_effects():
    for seed in range(12):
        network, rng = random_network(seed, buildable=False), np.random.default_rng(seed)
        demands = random_demands(network, seed)
        least_mlu, least_phi = (lower_bound(network, demands, goal).value for goal in (MLU, PHI))
        allowed = side_effects(igplab.predict(network, demands)) + 1e-6
        for _ in range(5):
            drawn = rng.integers(1, 6, len(network.arcs))
            prediction = igplab.predict(
                network, demands, [drawn[arcs[0]] for arcs in network.same_interface_arcs]
            )
            if (side_effects(prediction) <= allowed).all():
                assert prediction.mlu >= least_mlu * (1 - 1e-9)
                assert prediction.phi >= least_phi * (1 - 1e-9)


def test_loop_free_stages_have_no_cycle_among_their_old_and_new_next_hops():
    for seed in range(6):
        network, rng = random_network(seed), np.random.default_rng(seed)
        wanted = network.weights
        for arc in rng.integers(len(network.arcs), size=3):
            wanted = network.with_weight(wanted, arc, int(rng.integers(10, 30)))
        old = igplab.predict(network, random_demands(network, seed))
        for stage in igplab.plan_rollout(old, wanted):
            new = igplab.predict(network, old.demands, network.with_weight(old.weights, stage.arc, stage.new))
            assert stage.mlu == pytest.approx(new.mlu)
            for hops in old.hops | new.hops if stage.loop_free and not old.looping.any() else ():
                edges = zip(network.tails[hops], network.heads[hops], strict=True)
                assert nx.is_directed_acyclic_graph(nx.DiGraph(edges))
            old = new
        assert old.weights == wanted


def test_a_tie_beyond_an_ecmp_limit_is_open_until_a_table_settles_it(shared):
    folder = shared / "production" / "max-paths"
    network = igplab.read_network(folder / "configs", routes=folder / "routes")
    demands = igplab.read_demands(folder / "demands.csv", network)
    guessed = igplab.predict(replace(network, tables={}), demands)
    assert guessed.open_ties
    assert "--routes" in guessed.caveats[0]
    assert not igplab.predict(network, demands).open_ties
    assert not igplab.optimize(network, demands, **QUICK).after.caveats


def test_too_many_destinations_are_refused():
    network = random_network(0)
    targets = tuple(
        f"172.{16 + number // 65536}.{number // 256 % 256}.{number % 256}/32" for number in range(66_000)
    )
    demands = Matrix(network.routers, np.ones((len(network.routers), len(network.routers) + 66_000)), targets)
    with pytest.raises(InputError, match="past the limit of 65,000 destinations"):
        igplab.predict(network, demands)


def test_a_drained_router_with_narrow_metrics_advertises_63():
    network = igplab.read_network(FAULTS / "junos-narrow-metrics.log", capacity="10G")
    tables = predict_tables(network, failed=[igplab.Fault.drain(network, "a")], routers=["a"])
    assert min(route.cost for route in tables["a"].values() if route.next_hops) == 63


@pytest.mark.parametrize("network_type", ["broadcast", "non-broadcast"])
def test_a_stub_router_is_the_last_resort_into_a_transit_network(write, network_type):
    # RFC 2328, 12.4.1.2 treats both types alike, and RFC 6987, 2 raises the cost of a transit link.
    text = f"""
routers: {{a: , b: {{max_metric: true}}, c: }}
links:
  - {{source: a, target: b, capacity: 1G, weight: 1}}
  - {{source: b, target: c, capacity: 1G, weight: 1, subnet: 10.0.0.0/30, network_type: {network_type}}}
"""
    table = predict_tables(igplab.read_network(write("n.yaml", text)))["a"]
    assert [route.cost for prefix, route in table.items() if str(prefix) == "10.0.0.0/30"] == [1 + 65535]
