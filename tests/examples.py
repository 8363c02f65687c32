"""Small networks whose right answers are known."""

from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from igplab import Arc, Matrix, Network


def network_of(links, capacity=10.0, *, one_way=False):
    """Each link is two routers' names, then maybe a capacity and a weight."""
    arcs = []
    for number, (source, target, *rest) in enumerate(links):
        rate, weight = (*rest, *(capacity, 1)[len(rest) :])
        ends = [(source, target)] if one_way else [(source, target), (target, source)]
        arcs += [Arc(a, b, f"l{number}", float(rate), weight) for a, b in ends]
    routers = tuple(dict.fromkeys(name for arc in arcs for name in (arc.source, arc.target)))
    return Network("example", routers, tuple(arcs))


def demands_of(network, demands):
    rates = np.zeros((len(network.routers),) * 2)
    for (source, target), rate in demands.items():
        rates[network.router(source), network.router(target)] = rate
    return Matrix(network.routers, rates)


def with_weights(network, **changes):
    return tuple(changes.get(arc.source + arc.target, arc.weight) for arc in network.arcs)


def fortz_thorup_figure_1():
    network = network_of(["qu", "ru", "su", "ut", "qv", "rv", "sv", "vw", "wt"], 2, one_way=True)
    return network, demands_of(network, dict.fromkeys(["qt", "rt", "st", "wt"], 1))


def fortz_thorup_figure_10():
    """Each of a's two paths shares a link with b's only path or with c's, which are never busy together."""
    network = network_of(["ab", "ac", "bB", "cC", "BA", "CA"], 1, one_way=True)
    return network, [demands_of(network, {"aA": 1, other: 1}) for other in ("bB", "cC")]


def with_delays(network, milliseconds):
    """One for each link."""
    delays = dict(zip(network.links, milliseconds, strict=False))
    return replace(network, arcs=tuple(replace(arc, delay=delays[arc.link] / 1000) for arc in network.arcs))


def vallet_brun_figure_1():
    network = network_of([("S", "B", 8), "SA", "AB", "BD"])
    return network, demands_of(network, {"SD": 8})


def two_splits():
    network = network_of(["SA", "SB", "AX", "AY", "BZ", "XT", "YT", "ZT"])
    return network, demands_of(network, {"ST": 12})


@st.composite
def tangles(draw, most_routers=8):
    """Networks with ties, parallel and one-way arcs, uneven capacities and parts that are cut off."""
    size = draw(st.integers(2, most_routers))
    router, weight, capacity = st.integers(0, size - 1), st.integers(1, 4), st.sampled_from([1.0, 2.5, 10.0])
    ends = st.tuples(router, router).filter(lambda pair: pair[0] != pair[1])
    arcs = []
    for number, (source, target) in enumerate(draw(st.lists(ends, min_size=size, max_size=3 * size))):
        for a, b in [(source, target), (target, source)][: draw(st.sampled_from([2, 2, 2, 1]))]:
            arcs.append(Arc(f"r{a}", f"r{b}", f"l{number}", draw(capacity), draw(weight)))
    network = Network("tangle", tuple(f"r{number}" for number in range(size)), tuple(arcs))
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    return network, Matrix(network.routers, rng.random((size, size)) * (rng.random((size, size)) < 0.7))
