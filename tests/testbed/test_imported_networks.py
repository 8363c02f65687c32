"""Networks read from other tools' files, and from a lab's own routers, on real FRR."""

from dataclasses import replace

import pytest

import igplab
from igplab import Lab, Network, predict
from tests import examples, samples

pytestmark = pytest.mark.lab


def links(network, names):
    ends = ([network.arcs[arc] for arc in arcs] for arcs in network.links.values())
    return sorted(sorted((names[network.router(arc.source)], arc.weight) for arc in link) for link in ends)


def paste(lab, visits, routers):
    for visit in visits:
        lab.vtysh(routers[visit.router], *visit.commands)
    lab.wait_quiescent()


def test_the_round_trip_through_frrs_database_and_exported_configuration(write):
    a, b, c, d, e = names = samples.ODD_NAMES[1:6]
    network = examples.network_of([(a, b), (b, a), (b, c), (c, d), (d, e), (e, a), (b, d)])
    network = replace(
        network, arcs=tuple(replace(arc, weight=3 + n % 5) for n, arc in enumerate(network.arcs))
    )
    demands = igplab.read_demands("gravity", network)
    with Lab(network) as lab:
        text = igplab.read_network(write("db.txt", lab.vtysh(c, "show ip ospf database router")), capacity=10)
        dump = lab.vtysh(e, "show ip ospf database router json")
        assert igplab.read_network(write("db.json", dump), capacity=10) == text
        assert links(text, names) == links(network, names)

        before = predict(text, igplab.Matrix(text.routers, demands.rates))
        result = igplab.export(before, new := igplab.read_weights("random", text), "frr", loop_free=False)
        routers, old_routes = dict(zip(text.routers, names, strict=True)), lab.read_next_hops()
        paste(lab, result.steps, routers)
        assert lab.read_next_hops() == predict(network, demands, new).next_hops != old_routes
        paste(lab, result.rollback_steps, routers)
        assert lab.read_next_hops() == old_routes


def test_a_network_of_each_family_routes_as_the_model_says(write, tmp_path):
    """They share one lab, as separate components."""
    igplab.write_network(tmp_path / "n.clab.yml", examples.network_of(["AB", "AB", "BC"]))
    files = [write(name, samples.NETWORKS[name]) for name in ("ios", "isis", "graphml", "sndlib", "netlab")]
    arcs = [
        replace(arc, source=f"{n} {arc.source}", target=f"{n} {arc.target}", link=f"{n} {arc.link}")
        for n, file in enumerate([*files, tmp_path / "n.clab.yml"])
        for arc in igplab.read_network(file, capacity="1G").arcs
    ]
    network = Network("families", tuple(dict.fromkeys(arc.source for arc in arcs)), tuple(arcs))
    with Lab(network) as lab:
        routes = lab.read_next_hops()
    assert routes == predict(network, igplab.read_demands("gravity", network)).next_hops
    assert len(routes) == 4 * 3 + 5 * 3 * 2
