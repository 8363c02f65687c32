"""Labs with areas, levels, LANs and prefixes, held to the RFCs and to the kernels of real routers."""

import json

import numpy as np
import pytest

import igplab
from igplab import Fault, InputError, Lab, Matrix, compare, predict, read_network
from tests.conftest import on_backends
from tests.topologies.test_real_routes import PRODUCTION

AREAS = """\
areas: {1: stub}
routers:
  a: {ranges: [{area: 1, prefix: 10.1.0.0/16}]}
  b:
  c: {max_metric: true}
  d:
  e:
links:
- {lan: core, capacity: 1G, weight: 10, subnet: 10.0.0.0/28, routers: [a, b, c]}
- {source: b, target: c, capacity: 1G, weight: 30}
- {source: a, target: d, capacity: 1G, weight: 1, area: 1}
- {source: b, target: e, capacity: 1G, weight: 1, area: 1}
- {source: d, target: e, capacity: 1G, weight: 50, area: 1}
prefixes:
- {prefix: 10.1.1.0/24, router: d, metric: 1}
- {prefix: 10.2.0.53/32, router: [d, e]}
- {prefix: 0.0.0.0/0, router: c, kind: e2, metric: 1}
"""
TARGETS = ("10.1.1.0/24", "10.1.9.9/32", "10.2.0.53/32", "0.0.0.0/0", "10.0.0.0/28")


def neighbours(lab, targets):
    """The neighbours that each router forwards to, by the names of the router and the destination."""
    network, names = lab.network, (*lab.network.routers, *targets)
    return {
        (network.routers[router], names[target]): sorted(network.arcs[arc].target for arc in arcs)
        for (router, target), arcs in lab.read_next_hops(targets).items()
    }


def demands(network, *pairs):
    names = (*network.routers, *TARGETS)
    rates = np.zeros((len(network.routers), len(names)))
    for source, target in pairs:
        rates[network.router(source), names.index(target)] = 100
    return Matrix(network.routers, rates, TARGETS)


def exits(lab, *pairs):
    """How many of 100 packets for each pair leave at each router."""
    measured = lab.replay(demands(lab.network, *pairs), packets=100 * len(pairs), rate=5000)
    return {
        name: count for name, count in zip(lab.network.routers, measured.exits.tolist(), strict=True) if count
    }


def failed_checks(lab, matrix):
    comparison = compare(
        predict(lab.network, matrix, lab.weights, failed=lab.faults), lab.replay(matrix, packets=2000)
    )
    return {check.name: check.detail for check in comparison.checks if not check.passed}


@on_backends("docker", "mininet")
class TestWithAreasAndALan:
    @pytest.fixture(scope="class")
    @classmethod
    def lab(cls, backend, tmp_path_factory):
        file = tmp_path_factory.mktemp("areas") / "areas.yaml"
        file.write_text(AREAS)
        with Lab(read_network(file), backend=backend) as running:
            yield running

    def test_a_border_router_prefers_its_own_area_to_a_shorter_path(self, lab):
        hops = neighbours(lab, TARGETS)
        # RFC 2328, 16.2: 51 inside area 1 wins over 11 through the backbone.
        assert (hops["a", "e"], hops["d", "0.0.0.0/0"]) == (["d"], ["a"])
        # In max-metric, c's two links to b cost the same.
        assert hops["c", "e"] == ["b", "b"]
        assert ("d", "10.2.0.53/32") not in hops

    def test_traffic_leaves_at_the_exit_that_the_routers_choose(self, lab):
        assert exits(lab, ("a", "10.2.0.53/32"), ("b", "10.2.0.53/32")) == {"d": 100, "e": 100}
        assert exits(lab, ("d", "0.0.0.0/0"), ("e", "10.0.0.0/28")) == {"b": 100, "c": 100}

    def test_an_unused_address_of_a_range_is_a_measured_loss(self, lab):
        assert exits(lab, ("c", "10.1.9.9/32"), ("c", "10.1.1.0/24")) == {"d": 100}

    def test_a_lan_is_counted_for_each_pair_and_used_by_whole_interfaces(self, lab):
        network = lab.network
        measured = lab.replay(demands(network, ("a", "b"), ("a", "c")), packets=200, rate=5000)
        to_b, to_c = (network.arcs_between("a", name)[0] for name in "bc")
        assert measured.packets[[to_b, to_c]].tolist() == [100, 100]
        assert measured.utilization[[to_b, to_c]] == pytest.approx([0.2, 0.2])
        counters = lab.count(demands(network, ("a", "b"), ("a", "c")), packets=200, rate=5000)[0]
        assert counters.channel_rates(network)[network.channels.sending[to_b]] == pytest.approx(200, abs=3)

    def test_a_setting_changed_behind_its_back_fails_the_check(self, lab):
        matrix = demands(lab.network, ("a", "b"))
        lab.vtysh("d", "configure terminal", "router ospf", "compatible rfc1583")
        assert failed_checks(lab, matrix) == {"settings": "d, rfc1583: expected False, actual True"}
        lab.vtysh("d", "configure terminal", "router ospf", "no compatible rfc1583")
        assert failed_checks(lab, matrix) == {}

    def test_one_pair_on_a_lan_cannot_fail_alone(self, lab):
        arc = lab.network.arcs[lab.network.arcs_between("a", "b")[0]]
        with pytest.raises(InputError, match="only a whole interface can fail"):
            lab.fail(Fault("srlg", "duct", frozenset({arc.link})))
        assert not lab.faults

    def test_faults_move_the_exit_and_leave_the_flags_as_they_were(self, lab):
        network = lab.network
        everything = demands(
            network, *((source, target) for source in "abcde" for target in (*"de", *TARGETS))
        )
        lab.set_faults([Fault.link(network, "b@core"), Fault.drain(network, "c"), Fault.router(network, "d")])
        assert neighbours(lab, TARGETS)["a", "10.2.0.53/32"] == ["c"]
        # Traffic for a router that is down follows the default route to c, but does not arrive.
        assert exits(lab, ("b", "d"), ("a", "10.2.0.53/32")) == {"e": 100}
        assert failed_checks(lab, everything) == {}
        lab.set_faults([Fault.router(network, "d")])
        assert "max-metric router-lsa administrative" in lab.vtysh("c", "show running-config")
        assert failed_checks(lab, everything) == {}


@on_backends("mininet")
def test_a_persistent_lab_keeps_its_areas_and_prefixes(backend, cli, write):
    network = write("areas.yaml", AREAS)
    write("d.csv", "source,target,demand\nd,0.0.0.0/0,10\nc,10.2.0.53,10\n")
    steps = "demands: d.csv\nlab: {packets: 1000}\nsteps:\n- measure: {splits: false}\n"
    assert cli("lab", "up", network, "--backend", backend).returncode == 0
    assert [name for name in "abcde" if f"{name} (198." in cli("lab", "traceroute", "d", "c").stdout] == [
        "a",
        "c",
    ]
    assert cli("lab", "ping", "c", "e").returncode == 0
    assert cli("run", write("s.yaml", "network: areas.yaml\n" + steps), "--lab", "areas").returncode == 0
    write("other.yaml", AREAS.replace("areas: {1: stub}", ""))
    refused = cli("run", write("s.yaml", "network: other.yaml\n" + steps), "--lab", "areas")
    assert "other areas, prefixes or router settings" in refused.stderr


@pytest.mark.timed
@on_backends()
def test_every_kind_of_event_passes_its_checks(backend, write):
    write("areas.yaml", AREAS)
    pairs = (
        f"{source},{target},10"
        for source in "abcde"
        for target in (*"abcde", *TARGETS[:4])
        if source != target
    )
    write("d.csv", "source,target,demand\n" + "\n".join(pairs))
    events = (
        "fail: {link: b@core, silent: true}",
        "drain: {router: a}",
        "fail: {router: a}",
        "fail: {link: [a, d]}",
    )
    steps = (
        "".join(f"- {event}\n- restore\n" for event in events)
        + "- flap: {link: [b, e], times: 2}\n- measure\n"
    )
    result = igplab.run(
        write("s.yaml", f"network: areas.yaml\ndemands: d.csv\nsteps:\n{steps}"), backend=backend
    )
    checks = ((step["name"], check) for step in result["steps"] for check in step["checks"])
    assert [(name, check["detail"]) for name, check in checks if not check["passed"]] == []
    assert result["passed"], result.get("error")


@on_backends("mininet")
def test_isis_levels_overload_narrow_metrics_and_an_ecmp_limit(backend, write):
    text = """\
igp: {protocol: isis}
routers:
  a: {isis_area: 49.0001, max_paths: 1, max_link_metric: 63}
  b: {isis_area: 49.0001, propagates: false}
  c: {isis_area: 49.0001, propagates: false}
  d: {isis_area: 49.0002, overloaded: true}
  e: {isis_area: 49.0002}
links:
- {lan: access, capacity: 1G, weight: 10, area: 1, routers: [a, b, c]}
- {source: b, target: d, capacity: 1G, weight: 1}
- {source: d, target: e, capacity: 1G, weight: 1}
- {source: b, target: c, capacity: 1G, weight: 5}
- {source: c, target: e, capacity: 1G, weight: 20}
"""
    network = read_network(write("levels.yaml", text))
    with Lab(network, backend=backend) as lab:
        hops = neighbours(lab, ())
        assert (hops["b", "d"], hops["b", "e"]) == (["d"], ["c"])
        assert hops["a", "e"] in (["b"], ["c"])
        assert failed_checks(lab, Matrix(network.routers, np.ones((5, 5)))) == {}


@on_backends("docker")
def test_an_isis_ecmp_limit_holds_after_each_link_has_been_down(backend, write):
    text = """\
igp: {protocol: isis}
routers: {a: {max_paths: 1}, b: {}, c: {}, d: {}}
links:
- {source: a, target: b, capacity: 1G, weight: 1}
- {source: a, target: c, capacity: 1G, weight: 1}
- {source: b, target: d, capacity: 1G, weight: 1}
- {source: c, target: d, capacity: 1G, weight: 1}
"""
    network = read_network(write("square.yaml", text))
    with Lab(network, backend=backend, protocol="isis") as lab:
        for neighbour in "bc":
            lab.set_faults([Fault.link(network, ("a", neighbour))])
            lab.set_faults([])
            assert neighbours(lab, ())["a", "d"] in (["b"], ["c"])


@on_backends()
def test_a_partial_mesh_shaping_and_a_forwarding_address_on_a_lan(backend, write):
    text = """\
links:
- {lan: radio, hub: a, routers: [a, b, c], capacity: 100M, weight: 5}
- {lan: peering, subnet: 10.0.0.0/28, routers: [c, d, e], capacity: 1G, weight: 1}
prefixes:
- {prefix: 0.0.0.0/0, router: e, kind: e2, metric: 1, forwarding_address: 10.0.0.9}
"""
    network = read_network(write("n.yaml", text))
    with Lab(network, backend=backend, shaping=True) as lab:
        assert neighbours(lab, ())["b", "c"] == ["a"]
        # b's 100 Mbit/s and a's share the hub's one interface. c hands them to the host on its LAN.
        measured = lab.replay(
            demands(network, ("b", "0.0.0.0/0"), ("a", "0.0.0.0/0")), packets=12_000, rate=4000
        )
        assert measured.loss == pytest.approx(0.5, abs=0.03)
        assert measured.exits[network.router("c")] == measured.delivered


@on_backends()
@pytest.mark.parametrize("name", PRODUCTION)
def test_the_lab_has_the_next_hops_of_the_real_routers(backend, shared, name):
    folder = shared / "production" / name
    network = read_network(folder / "configs")
    with Lab(network, backend=backend) as lab:
        for state in (folder, folder / "changed")[: 1 if name == "max-paths" else 2]:
            lab.apply(
                network.weights if state == folder else igplab.read_weights(state / "weights.csv", network)
            )
            truth = json.loads((state / "truth.json").read_text())
            targets = [target for target in next(iter(truth.values())) if target not in truth]
            hops = neighbours(lab, targets)
            found = {
                router: {target: hops.get((router, target), []) for target in truth[router]}
                for router in truth
            }
            assert found == {
                router: {to: sorted(own) for to, own in row.items()} for router, row in truth.items()
            }
