"""The model on seeded random networks, against real FRR routers."""

from collections import Counter
from functools import cache
from ipaddress import IPv4Network
from itertools import product

import numpy as np
import pytest

import igplab
from tests.igp_oracle import DEAD, NO_HOP, Oracle, longest_match
from tests.random_networks import demand_targets, links_down, random_network, random_states
from topologies.model.order_dependence import order_dependent

ON_FRR = [*(("mininet", seed) for seed in range(200)), *(("docker", seed) for seed in range(180, 204))]
QUICK = {("mininet", 1), ("mininet", 3), ("docker", 201)}


def predicted_ties(network, weights, faults):
    """All equal-cost arcs, whatever the ECMP limits, by the numbers of the router and the destination."""
    targets = tuple(demand_targets(network))
    rates = np.zeros((len(network.routers), len(network.routers) + len(targets)))
    prediction = igplab.predict(
        network, igplab.Matrix(network.routers, rates, targets), weights, failed=faults
    )
    return {**prediction.next_hops, **prediction.open_ties}


def every_route(network):
    destinations = list(enumerate([*network.routers, *demand_targets(network)]))
    for number, router in enumerate(network.routers):
        for column, destination in destinations:
            yield (number, column), router, destination


def test_every_prefix_that_the_order_of_events_can_change_is_listed():
    found = set()
    for seed in range(80):
        network = random_network(seed, protocol="ospf")
        weights, faults = random_states(network, seed)[-1]
        unsettled = Oracle(network, weights, links_down(faults)).unsettled
        assert unsettled.keys() <= order_dependent(network).keys(), seed
        found.update(unsettled.values())
    assert len(found) == 3


@pytest.mark.parametrize("name", ["areas", "lan", "drained", "exits", "isis", "everything"])
def test_the_oracle_has_the_tables_of_real_routers(shared, name):
    folder = shared / "production" / name
    network = igplab.read_network(folder / "configs", routes=folder / "routes")
    oracle = Oracle(network)
    for router, table in network.tables.items():
        learnt = {prefix: route for prefix, route in table.items() if route.kind == network.domain.protocol}
        assert learnt
        for prefix, route in learnt.items():
            entry = oracle.tables[router][prefix]
            assert (entry.cost, entry.hops) == (route.cost, {hop.arc for hop in route.next_hops}), (
                router,
                prefix,
            )


def installs(network, router, ties, actual):
    """Whether a router's next hops are all of the ties, or as many of them as its ECMP limit allows."""
    return actual <= ties and len(actual) == min(len(ties), network.igp.of(router).max_paths or len(ties))


def mixes_up_parallel_links(oracle, expected, actual):
    """adj_find: isisd reaches the right neighbours over other links, whose metrics differ."""
    network, arcs = oracle.network, oracle.network.arcs
    if sorted(arcs[arc].target for arc in expected) != sorted(arcs[arc].target for arc in actual):
        return False
    parallel = (network.arcs_between(arcs[arc].source, arcs[arc].target) for arc in expected - actual)
    return all(len({oracle.igp.metric(arc, level) for arc in own for level in "12"}) > 1 for own in parallel)


def is_dead_in_both_levels(network, down, destination):
    """isis_route_verify_merge: FRR 10 may keep a route to the subnet of such a link."""
    arcs = (
        arc for arc in network.arcs if arc.link in down and str(arc.subnet) == destination and not arc.lan
    )
    return any(network.router_areas[arc.source] == ("1", "2") for arc in arcs)


def is_unsettled(oracle, router, destination):
    """Whether a route depends on the order of events."""
    network, table = oracle.network, oracle.tables[router]
    if destination in network.igp.groups:
        return False
    target = oracle.igp.loopback(destination) if destination in network.routers else IPv4Network(destination)
    match = longest_match([*table, *oracle.unsettled], target)
    kind = table[match].kind if match in table else None
    if kind == "discard":  # ospf_abr_nssa_task
        return "nssa" in map(network.igp.area_types.get, network.router_areas[router])
    return match in oracle.unsettled and kind not in ("connected", "intra-area", "inter-area")


def keeps_a_lost_range(oracle, intact, router, destination):
    """process_summary_lsa: a range that a failure has just emptied still hides the summaries inside it."""
    network, entry = oracle.network, oracle.route(router, destination)
    if destination in network.igp.groups or entry is None or entry.kind != "inter-area":
        return False
    target = oracle.igp.loopback(destination) if destination in network.routers else IPv4Network(destination)
    lost = intact().igp.active_ranges - oracle.igp.active_ranges
    return any(border == router and target.subnet_of(own.prefix) for border, own in lost)


def virtual_link_ends(network):
    return [end for link in network.igp.virtual_links for end in (link.first, link.second)]


def with_broken_virtual_links(network, weights, down):
    """An oracle for each way in which the ends of virtual links may lose their next hop."""
    ends = virtual_link_ends(network)
    for hops in product((None, DEAD, NO_HOP), repeat=len(ends)):
        if any(hops):
            yield Oracle(network, weights, down, dict(zip(ends, hops, strict=True)))


def differences(network, weights, faults, ties, actual_hops, left_out, counts):
    """The routes in which FRR's kernels differ from `ties`. The lab does not build the destinations `left_out`.

    `counts` gets the equal ones, and those that "What no model can follow" in docs/reference/frr.md explains.
    """
    oracle = Oracle(network, weights, links_down(faults))
    broken = cache(lambda: list(with_broken_virtual_links(network, weights, links_down(faults))))
    intact = cache(lambda: Oracle(network, weights))
    # A dead next hop counts toward the ECMP limit.
    crowded = [end for end in virtual_link_ends(network) if network.igp.of(end).max_paths]
    for key, router, destination in every_route(network):
        expected, actual = set(ties.get(key, ())), set(actual_hops.get(key, ()))
        if installs(network, router, expected, actual):
            counts["equal"] += 1
        elif key[1] in left_out and destination in network.igp.groups:
            counts["a group, for which the lab runs no BGP"] += 1
        elif network.domain.protocol == "isis" and mixes_up_parallel_links(oracle, expected, actual):
            counts["parallel IS-IS links"] += 1
        elif network.domain.protocol == "isis" and is_dead_in_both_levels(
            network, links_down(faults), destination
        ):
            counts["a dead IS-IS subnet"] += 1
        elif is_unsettled(oracle, router, destination) or keeps_a_lost_range(
            oracle, intact, router, destination
        ):
            counts["the order of events"] += 1
        elif (router in crowded and actual < expected) or any(
            installs(network, router, own.ties(router, destination), actual) for own in broken()
        ):
            counts["a virtual link's next hop"] += 1
        else:
            yield f"{router} to {destination}: expected arcs {sorted(expected)}, actual {sorted(actual)}"


@pytest.mark.lab
@pytest.mark.parametrize(
    ("backend", "seed"),
    [pytest.param(*case, marks=[pytest.mark.soak] * (case not in QUICK)) for case in ON_FRR],
)
def test_frr_has_the_models_next_hops_after_weight_changes_and_failures(backend, seed):
    network, counts = random_network(seed), Counter()
    targets = demand_targets(network)
    with igplab.Lab(network, backend=backend) as lab:
        for weights, faults in random_states(network, seed):
            if weights != lab.weights:
                lab.apply(weights)
            if faults:
                lab.set_faults(faults)
            ties, actual = predicted_ties(network, weights, faults), lab.read_next_hops(targets)
            assert not list(
                differences(network, weights, faults, ties, actual, lab.left_out(targets), counts)
            )
    assert counts["equal"] > counts.total() / 2, counts
