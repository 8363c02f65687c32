"""What is read from routers' own files must give the next hops that their kernels had."""

import json

import numpy as np
import pytest

from igplab import InputError, Matrix, predict, read_demands, read_network, read_weights, verify
from tests.topologies.captures import CAPTURES, DATA, database

PRODUCTION = ("areas", "drained", "everything", "exits", "isis", "lan", "max-paths")
FAULTS = DATA / "faults"


def differences(network, truth, weights=None):
    """The next hops that differ from those in `truth`, which has them by router and destination."""
    targets = [name for name in next(iter(truth.values())) if not network.has_router(name)]
    rates = np.zeros((len(network.routers), len(network.routers) + len(targets)))
    matrix = Matrix(network.routers, rates, targets=tuple(targets))
    next_hops = predict(network, matrix, weights).next_hops
    found = {}
    for router, row in truth.items():
        for destination, expected in row.items():
            number = network.find_router(destination)
            key = network.router(router), matrix.destinations.index(destination) if number is None else number
            predicted = sorted(network.router(network.arcs[arc].target) for arc in next_hops.get(key, ()))
            if predicted != sorted(map(network.router, expected)):
                found[router, destination] = [network.routers[own] for own in predicted], expected
    return found


def truth_in(folder):
    return json.loads((folder / "truth.json").read_text())


@pytest.mark.parametrize("source", ["configs", "lsdb", ""])
@pytest.mark.parametrize("name", PRODUCTION)
def test_production_networks_before_and_after_their_changes(shared, name, source):
    folder = shared / "production" / name
    # Which ties an ECMP limit keeps is known only from the routers' tables, and only before a change.
    routes = folder / "routes" if name == "max-paths" else None
    network = read_network(f"{folder}/{source}", capacity="10G", names=folder / "names.csv", routes=routes)
    assert (network.name, network.igp.not_modelled) == (name, ())
    assert differences(network, truth_in(folder)) == {}
    if routes is None:
        weights = read_weights(folder / "changed/weights.csv", network)
        assert differences(network, truth_in(folder / "changed"), weights) == {}


@pytest.mark.parametrize("source", ["configs", "lsdb", ""])
@pytest.mark.parametrize("name", CAPTURES)
def test_captured_networks(name, source):
    truth = truth_in(DATA / name)
    if name == "virtual-link":
        # FRR installed elm's one path across the transit area twice: for the virtual link, and for the summary.
        truth["elm"] = {target: set(hops) for target, hops in truth["elm"].items()}
    assert differences(read_network(DATA / name / source, capacity="10G"), truth) == {}


@pytest.mark.parametrize("name", ["areas", "everything"])
def test_one_routers_database_gives_its_own_next_hops(shared, name):
    folder = shared / "production" / name
    addresses = dict(
        line.split(",")[::-1] for line in (folder / "names.csv").read_text().split("\n")[1:] if line
    )
    for router, row in truth_in(folder).items():
        network = read_network(folder / f"lsdb/{router}.log", capacity="10G", names=folder / "names.csv")
        own = {
            target if network.has_router(target) or "/" in target else f"{addresses[target]}/32": hops
            for target, hops in row.items()
        }
        assert differences(network, {router: own}) == {}


def test_an_interface_among_parallel_links_is_guessed_by_its_place_with_a_note(write, caplog):
    """birch's eth1 is on the LAN, eth2 and eth3 lead to cedar too, and eth4 to elm."""
    network = read_network(DATA / "levels/lsdb", capacity="10G", area=2)

    def changed(*rows):
        table = write("weights.csv", "\n".join(["source,target,weight,interface", *rows]))
        pairs = zip(network.arcs, read_weights(table, network), strict=True)
        return {str(arc.subnet): weight for arc, weight in pairs if weight != arc.weight}

    assert changed("birch,cedar,99,eth2") == {"10.0.1.0/30": 99}
    assert "by the order of birch's links" in caplog.text
    assert changed("birch,cedar,99,eth2", "birch,elm,7,eth3") == {"10.0.2.0/30": 99, "10.0.3.0/30": 7}
    assert changed("birch,cedar,99,10.0.2.1") == {"10.0.2.0/30": 99}
    with pytest.raises(InputError, match='nothing says which is on "eth2"'):
        changed("birch,cedar,99,eth2", "birch,elm,7,eth9")


@pytest.mark.parametrize("name", ["isis-defaults", "isis-default-levels"])
def test_isis_routers_that_originate_defaults_install_each_others(name):
    found = verify(read_network(DATA / name / "configs"), DATA / name / "routes")
    assert (len(found.routers), found.mismatched) == (2, ())


@pytest.mark.parametrize("source", ["configs", "lsdb"])
def test_a_level_2_links_subnet_follows_its_weight_in_level_1(source):
    folder = DATA / "isis-level-2-circuits"
    network = read_network(folder / source, capacity="10G")
    found = verify(network, folder / "routes", read_weights(folder / "weights.csv", network))
    assert (found.routers, found.mismatched) == (("edi-ar1", "jnb-ar1"), ())


@pytest.mark.parametrize("in_one_log", [False, True])
def test_a_stray_lsp_joins_no_level_1_areas(write, in_one_log):
    log = "".join(database("isis-both-levels", f"{name}-cr1") for name in ("ber", "dub", "fra", "yul"))
    network = read_network(
        write("all.log", log) if in_one_log else DATA / "isis-both-levels/lsdb", capacity="10G"
    )
    assert differences(network, {"ber-cr1": {"198.51.100.53/32": ["dub-cr1", "yul-cr1"]}}) == {}
    assert [network.igp.of(name).isis_area for name in ("ber-cr1", "yul-cr1")] == ["49.0000", "49.0001"]


def test_a_multipoint_neighbour_that_zebra_dropped_is_named_as_the_cause():
    found = verify(read_network(DATA / "multipoint-tie/configs"), DATA / "multipoint-tie/routes")
    assert "10.255.0.3/32" in {mismatch.prefix for mismatch in found.mismatched}
    assert all("drops a point-to-multipoint neighbour" in mismatch.cause for mismatch in found.mismatched)


def fault(name, demands=None):
    network = read_network(FAULTS / name, capacity="10G")
    return network, read_demands(FAULTS / demands, network) if demands else None


def with_weight(network, source, target, weight):
    return network.with_weight(network.weights, network.arcs_between(source, target)[0], weight)


def test_a_drained_routers_costs_are_unknown_and_change_nothing():
    network, matrix = fault("max-metric.log", "one-to-four.csv")
    assert {arc.source for arc in network.arcs if not arc.weight_known} == {"3.3.3.3"}
    assert predict(network, matrix).mlu == pytest.approx(1.2)
    assert predict(network, matrix, with_weight(network, "3.3.3.3", "4.4.4.4", 10)).mlu == pytest.approx(1.2)


def test_a_dead_router_on_a_lan_carries_nothing():
    assert predict(*fault("dead-router-on-lan.log", "one-to-four.csv")).mlu == pytest.approx(1.2)


def test_a_point_to_multipoint_interface_has_one_cost():
    network, _ = fault("point-to-multipoint.log")
    weights = with_weight(network, "1.1.1.1", "2.2.2.2", 40)
    moved = {str(arc) for arc, weight in zip(network.arcs, weights, strict=True) if weight == 40}
    assert moved == {"1.1.1.1 → 2.2.2.2", "1.1.1.1 → 3.3.3.3"}


def test_junos_shows_its_overload_bit_and_its_bandwidths():
    network, _ = fault("junos-overload.log")
    assert differences(network, {"ash": {"cedar": ["cedar"], "birch": ["birch"]}}) == {}
    assert set(network.capacities) == {100_000}


def test_junos_advertises_at_most_63_beside_narrow_metrics(write):
    network, matrix = fault("junos-narrow-metrics.log", "a-to-d.csv")
    assert len(network.links) == 3
    assert predict(network, matrix, with_weight(network, "a", "b", 20)).mlu == pytest.approx(0.6)
    with pytest.raises(InputError, match="a cannot advertise a metric above 63"):
        read_weights(write("weights.csv", "source,target,weight\na,d,80\n"), network)


def test_circuit_types_keep_a_cheap_level_2_link_out_of_level_1():
    network, _ = fault("clab-circuit-type")
    assert {(arc.link, arc.area, arc.weight) for arc in network.arcs} == {
        ("ash-birch", "1", 30),
        ("birch-cedar", "1", 30),
        ("ash-cedar", "2", 4),
    }
    assert differences(network, {"ash": {"cedar": ["birch"]}}) == {}


def test_frr_runs_both_levels_by_default():
    assert {(arc.area, arc.weight) for arc in fault("clab-both-levels")[0].arcs} == {("1-2", 10)}


def test_netlab_has_levels_too():
    network, _ = fault("netlab-levels.yml")
    assert {(arc.area, arc.weight) for arc in network.arcs} == {("1", 30), ("2", 4)}
    assert differences(network, {"ash": {"elm": ["birch"]}}) == {}


def test_a_lan_interface_carries_the_traffic_to_all_its_neighbours():
    assert predict(*fault("lan.csv", "lan-demands.csv")).mlu == pytest.approx(1.2)
