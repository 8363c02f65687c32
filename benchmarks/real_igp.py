"""One weight change on 300 routers in six areas with 5,000 prefixes, against the same network flat."""

from dataclasses import replace
from ipaddress import IPv4Address, IPv4Network

import numpy as np

import igplab
from benchmarks import harness
from benchmarks.evaluation import change_seconds
from topologies.model.arc import Arc
from topologies.model.igp_config import DEFAULT_ROUTE, AdvertisedPrefix, AreaRange, IgpConfig, RouterSettings

AREAS, AREA_SIZE, PREFIXES = 6, 50, 5000


def _links(rng):
    """Each area is a Waxman graph. Two routers of the backbone are the border routers of each other area."""
    for area in range(AREAS):
        graph = igplab.read_network(f"waxman:{AREA_SIZE},seed={area + 1}")
        for arcs in graph.links.values():
            yield area, *(area * AREA_SIZE + int(ends[arcs[0]]) for ends in (graph.tails, graph.heads))
        for border in (2 * area, 2 * area + 1) if area else ():
            for member in rng.choice(AREA_SIZE, 2, replace=False):
                yield area, border, area * AREA_SIZE + int(member)


def six_areas():
    """The network: two ranges, a stub area, two default routes, and prefixes of which 2% are anycast or external."""
    rng, names = np.random.default_rng(1), tuple(f"r{number}" for number in range(AREAS * AREA_SIZE))
    arcs = []
    for number, (area, *ends) in enumerate(_links(rng)):
        subnet, weight = IPv4Network((0xAC100000 + 4 * number, 30)), int(rng.integers(1, 21))
        for side, (tail, head) in enumerate((ends, ends[::-1])):
            own = {
                "interface": f"eth{number}",
                "address": str(subnet[1 + side]),
                "area": str(area),
                "subnet": subnet,
            }
            arcs.append(Arc(names[tail], names[head], f"link{number}", 10_000, weight, **own))
    loopbacks = [
        IPv4Address(f"10.{number // AREA_SIZE}.255.{number % AREA_SIZE}") for number in range(len(names))
    ]
    settings = {
        name: RouterSettings(address, address) for name, address in zip(names, loopbacks, strict=True)
    }
    for border in range(2, 6):
        summary = AreaRange(str(border // 2), IPv4Network(f"10.{border // 2}.0.0/16"))
        settings[names[border]] = replace(settings[names[border]], ranges=(summary,))
    prefixes = [AdvertisedPrefix(IPv4Network(own.loopback), name) for name, own in settings.items()]
    prefixes += (AdvertisedPrefix(DEFAULT_ROUTE, names[router], 10, "e2") for router in (20, 30))
    for number in range(PREFIXES):
        router = int(rng.integers(len(names)))
        prefix = IPv4Network((0x0A000000 + (router // AREA_SIZE << 16) + 8 * number, 29))
        if number % 50:
            prefixes.append(AdvertisedPrefix(prefix, names[router], int(rng.integers(1, 11))))
            continue
        kind = "e1" if number % 100 else "internal"
        exits = rng.choice(np.arange(0, (AREAS - 1) * AREA_SIZE, 25), 2, replace=False)
        prefixes += (
            AdvertisedPrefix(IPv4Network((0xC6120000 + 8 * number, 29)), names[at], 1, kind) for at in exits
        )
    config = IgpConfig(settings, {str(AREAS - 1): "stub"}, prefixes=tuple(prefixes))
    return igplab.Network("six areas", names, tuple(arcs), igp=config)


def main():
    """Time a weight change with demands from every router to every router and prefix."""
    network = six_areas()
    size, rng = len(network.routers), np.random.default_rng(2)
    targets = tuple(dict.fromkeys(str(advertised.prefix) for advertised in network.igp.prefixes[size:]))
    demands = igplab.Matrix(network.routers, rng.random((size, size + len(targets))) / 100, targets)
    flat = replace(
        network, arcs=tuple(replace(arc, area=None, subnet=None) for arc in network.arcs), igp=IgpConfig()
    )
    cases = {
        "flat": (flat, igplab.Matrix(flat.routers, demands.rates[:, :size])),
        "six areas": (network, demands),
    }
    harness.header("300 routers", "One weight by ±1 or ±2", "To any value", "Full")
    times = {name: change_seconds(*case, changes=1000, fulls=5, rounds=5) for name, case in cases.items()}
    for name, (step, jump, full) in times.items():
        harness.row(name, f"{step * 1e6:.0f} µs", f"{jump * 1e6:.0f} µs", f"{full * 1e3:.1f} ms")
    print()
    harness.target(
        "one weight by ±1 or ±2, six areas / flat", times["six areas"][0] / times["flat"][0], most=3
    )
    harness.target(
        "one weight to any value, six areas / flat", times["six areas"][1] / times["flat"][1], most=3
    )
