"""Paths and their reasons. The small cases are worked out by hand from the RFCs, and the rest come from the oracle."""

from collections import Counter

import numpy as np
import pytest

import igplab
from optimizer.paths.choices import NO_SINGLE_RULE
from optimizer.paths.exits import exit_loads
from optimizer.paths.trace import trace
from scenarios.results.serialize import failure_results
from tests.igp_oracle import Oracle
from tests.random_networks import demand_targets, links_down, random_network, random_states


def network_text(links, more=""):
    """`links` are as in "A B 10, B C 5 1": two routers, a weight and an area."""
    rows = [link.split() for link in links.split(",")]
    lines = [
        f"- {{source: {a}, target: {b}, capacity: 1G, weight: {weight}{''.join(f', area: {each}' for each in area)}}}"
        for a, b, weight, *area in rows
    ]
    return "\n".join(["links:", *lines, more])


def routers(names, **settings):
    return "routers: {" + ", ".join(f"{name}: {{{settings.get(name, '')}}}" for name in names) + "}\n"


def two_exits(near, far):
    return (
        f"prefixes: [{{prefix: 192.0.2.0/24, router: N, {near}}}, {{prefix: 192.0.2.0/24, router: F, {far}}}]"
    )


ISIS = "igp: {protocol: isis}\n"
TRIANGLE, FORK = "S X 1, X D 1, S D 10", "S N 1, S F 10"
TWO_BORDERS = "S A 1 {0}, S B 2 {0}, A D 20 {1}, B D 1 {1}, A B 30 {1}"
RANGE = "ranges: [{area: 1, prefix: 10.1.0.0/16, cost: 5}]"
LEVELS = dict.fromkeys("SAB", "isis_area: 49.0001") | {"D": "isis_area: 49.0002"}

# The network, the target from S, the path taken, the shorter path and its length, and words of the reason.
CASES = {
    "intra-area first": (network_text("S X 1 0, X D 1 1, S D 10 1"), "D", "SD", "SXD", 2, "intra-area route before"),
    "summaries from the backbone": (
        network_text("S X 1 1, X Y 10 0, S Y 30 0, Y D 1 2"), "D", "SYD", "SXYD", 12, "only from the backbone",
    ),
    "no transit area": (
        network_text("S A 1 0, A B 1 1, S B 10 0, B D 1 2"), "D", "SBD", "SABD", 3, "crosses area 1",
    ),
    "range": (
        network_text(
            TWO_BORDERS.format(0, 1),
            routers("SABD", A=RANGE, B=RANGE, D="loopback: 10.1.0.1") + "prefixes: [{prefix: 10.1.0.1/32, router: D}]",
        ),
        "D", "SAD", "SBD", 3, "A range has one cost",
    ),
    "stub default": (
        network_text(
            TWO_BORDERS.format(1, 0), "areas: {1: stub}\n" + routers("SABD", A="no_summary: 1", B="no_summary: 1")
        ),
        "D", "SAD", "SBD", 3, "default route costs least",
    ),
    "attached default": (
        network_text(TWO_BORDERS.format(1, 2), ISIS + routers("SABD", **LEVELS)),
        "D", "SAD", "SBD", 3, "nearest router that is attached",
    ),
    "level 1 first": (network_text("S X 1 2, X D 1 1, S D 10 1", ISIS), "D", "SD", "SXD", 2, "level 1 route before"),
    "level 2 only": (network_text("S X 1 1, X D 1 2, S D 10 2", ISIS), "D", "SD", "SXD", 2, "S → X is only in level 1"),
    "overload": (
        network_text(TRIANGLE, ISIS + routers("SXD", X="overloaded: true")), "D", "SD", "SXD", 2, "X sets the overload",
    ),
    "max-metric": (
        network_text(TRIANGLE, routers("SXD", X="max_metric: true")), "D", "SD", "SXD", 2, "X is in max-metric",
    ),
    "E2 metric": (
        network_text(FORK, two_exits("kind: e2, metric: 2", "kind: e2, metric: 1")),
        "192.0.2.9", "SF", "SN", 1, "only if that ties. This one has 1, and N advertises 2.",
    ),
    "E1 before E2": (
        network_text(FORK, two_exits("kind: e2, metric: 1", "kind: e1, metric: 500")),
        "192.0.2.9", "SF", "SN", 1, "type 1 external route comes first",
    ),
    "E1 metric": (
        network_text(FORK, two_exits("kind: e1, metric: 11", "kind: e1, metric: 1")),
        "192.0.2.9", "SF", "SN", 1, "adds to the route's cost. F advertises 1, and N 11.",
    ),
    "path to the ASBR": (
        network_text("S N 1 0, S F 10 1", two_exits("kind: e2, metric: 1", "kind: e2, metric: 1")),
        "192.0.2.9", "SF", "SN", 1, "stays inside area 1",
    ),
}  # fmt: skip


@pytest.mark.parametrize("case", CASES)
def test_a_shorter_path_is_named_with_the_rule_against_it(write, case):
    text, target, taken, shorter, length, words = CASES[case]
    path = igplab.explain_path(igplab.read_network(write("n.yaml", text)), "S", target)
    assert "".join(hop.router for hop in path.hops) == taken
    assert path.exits == {taken[-1]: 1}
    assert path.hops[0].remark.startswith(
        f"{' → '.join(shorter)} is shorter: its weights add up to {length},"
    )
    assert words in path.hops[0].remark
    assert path.hops[-1].remark == ""


def test_a_hop_names_its_prefix_kind_cost_and_next_hop(write):
    path = igplab.explain_path(igplab.read_network(write("n.yaml", CASES["range"][0])), "S", "D")
    assert [hop.text for hop in path.hops] == [
        "S matches 10.1.0.0/16, an inter-area route for a range of cost 6, and forwards to A.",
        "A matches 10.1.0.1/32, an intra-area route of cost 20, and forwards to D.",
        "D is the destination.",
    ]


def test_an_ecmp_limit_is_named_and_its_choice_is_called_a_guess(write):
    text = network_text("S A 1, S B 1, A D 1, B D 1", routers("SABD", S="max_paths: 1"))
    first, second, _ = igplab.explain_path(igplab.read_network(write("n.yaml", text)), "S", "D").hops
    assert (
        f"at most 1 next hop (its ECMP limit), so it leaves out {'AB'.replace(second.router, '')}"
        in first.remark
    )
    assert "a guess" in first.remark


def test_traffic_that_does_not_arrive_says_where_it_ends(write):
    network = igplab.read_network(write("n.yaml", CASES["overload"][0]))
    path = igplab.explain_path(network, "S", "D", failed=[("S", "D")])
    assert (path.delivered, [hop.text for hop in path.hops]) == (
        0,
        ["S has no route, and drops the traffic."],
    )
    assert "X sets the overload bit" in path.hops[0].remark
    network = igplab.read_network(write("n.yaml", CASES["range"][0]))
    path = igplab.explain_path(network, "S", "10.1.9.9")
    assert (path.delivered, path.hops[-1].text) == (
        0,
        "A matches only its own range 10.1.0.0/16, and discards the traffic.",
    )


# S prefers its border router's summary default to X's type 7 default, and the border router has only X's.
LOOP = network_text(
    "B A 1 0, A S 1 1, S X 1 1", "areas: {1: nssa}\nprefixes: [{prefix: 0.0.0.0/0, router: X, kind: e1}]"
)


def test_a_forwarding_loop_is_followed_once(write):
    path = igplab.explain_path(igplab.read_network(write("n.yaml", LOOP)), "B", "0.0.0.0/0")
    assert (path.delivered, [hop.router for hop in path.hops]) == (0, ["B", "A", "S"])
    assert ["forwarding loop" in hop.remark for hop in path.hops] == [False, True, True]


def test_a_failure_moves_traffic_between_exits(write):
    network = igplab.read_network(
        write("n.yaml", network_text("W A 20, A B 10, B E 30", "groups: {out: [W, E]}"))
    )
    demands = igplab.read_demands(
        write("d.csv", "source,target,demand\nA,out,6\nB,out,5\nW,out,1\nA,B,9\n"), network
    )
    prediction = igplab.predict(network, demands)
    assert exit_loads(prediction) == {"out": {"W": 9.5, "E": 2.5}}
    rows = failure_results(prediction, ["links"])
    moved = {row["name"]: {each["router"]: each["load"] for each in row["exits"]} for row in rows}
    assert moved == {"W-A": {"W": 1, "E": 11}, "A-B": {"W": 7, "E": 5}, "B-E": {"W": 12, "E": 0}}


def test_on_random_networks_paths_are_the_oracles_and_most_shorter_ones_have_a_rule():
    reasons = [reason for seed in (0, 1, 3, 6) for reason in checked_reasons(seed)]
    assert reasons.count(NO_SINGLE_RULE) < len(reasons) / 5


def checked_reasons(seed):
    """Check every path of a random network, and return the reasons against the shorter ones."""
    network = random_network(seed)
    weights, faults = random_states(network, seed)[-1]
    targets, size = tuple(demand_targets(network)), len(network.routers)
    demands = igplab.Matrix(network.routers, np.ones((size, size + len(targets))), targets)
    prediction = igplab.predict(network, demands, weights, failed=faults)
    oracle, leaving, reasons = Oracle(network, weights, links_down(faults)), Counter(), []
    for target, name in enumerate(demands.destinations):
        for source in range(size):
            path = trace(prediction, source, target)
            hop, route = path.hops[0], oracle.route(network.routers[source], name)
            assert path.delivered == pytest.approx(prediction.delivered[target, source])
            leaving.update(
                {(name, router): share * (source != target) for router, share in path.exits.items()}
            )
            if hop.choice.arcs and not oracle.unsettled and name not in network.igp.groups:
                assert set(hop.choice.arcs) <= oracle.ties(hop.router, name)
                assert f"of cost {route.cost}," in hop.text
            if shorter := hop.choice.shorter:
                arcs = [network.arcs[arc] for arc in shorter.arcs]
                assert [arc.source for arc in arcs] == [hop.router, *(arc.target for arc in arcs[:-1])]
                assert not {arc.link for arc in arcs} & links_down(faults)
                assert sum(weights[arc] for arc in shorter.arcs) == shorter.length < shorter.taken
                reasons.append(hop.choice.reason)
    for name, loads in exit_loads(prediction).items():
        assert loads == pytest.approx({router: leaving[name, router] for router in loads})
    return reasons
