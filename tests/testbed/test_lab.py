"""Real FRR routers against the model."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import igplab
from igplab import Lab, compare, predict
from scenarios.validation.tolerance import packets_needed
from tests import examples
from tests.conftest import on_backends, on_both


def failures(comparison):
    return {check.name for check in comparison.checks if not check.passed}


def prove(lab, demands, weights=None, failed=(), packets=20_000):
    prediction = predict(lab.network, demands, weights, failed=failed)
    return compare(prediction, lab.replay(demands, packets=packets or packets_needed(prediction)), risk=1e-7)


@on_both
class TestOnAbilene:
    @pytest.fixture(scope="class")
    @classmethod
    def running(cls, abilene, backend):
        with Lab(abilene[0], backend=backend) as lab:
            yield lab

    @pytest.fixture
    def lab(self, running):
        yield running
        running.restore()
        running.apply(running.network.weights)

    @pytest.mark.parametrize("rule", ["current", "unit"])
    def test_routes_and_loads_match_the_model(self, lab, abilene, rule):
        weights = igplab.read_weights(rule, lab.network)
        lab.apply(weights)
        comparison = prove(lab, abilene[1], weights, packets=None)
        assert comparison.passed, comparison
        assert comparison.routes.checked == 12 * 11
        assert comparison.worst_error < 0.01

    def test_ospfs_own_packets_are_not_counted_as_load(self, lab):
        demands = examples.demands_of(lab.network, {("NYCMng", "WASHng"): 1})
        measured = lab.replay(demands, packets=300, rate=100)
        assert measured.control_packets >= 60
        assert sorted(measured.packets) == [0] * 29 + [300]
        assert measured.seconds >= 2.9
        assert lab.run("NYCMng", "ip", "neighbour").count("PERMANENT") == 3

    def test_next_hops_are_those_that_iproute2_shows(self, lab):
        lab.apply([1] * 30)
        routes = json.loads(lab.run("STTLng", "ip", "-json", "route", "show", "proto", "ospf"))
        shown = [
            sorted(hop["dev"] for hop in route.get("nexthops", [route]))
            for route in routes
            if "/26" in route["dst"]
        ]
        hops = [arcs for (router, _), arcs in sorted(lab.read_next_hops().items()) if router == 10]
        assert shown == [
            sorted(lab.interface("STTLng", lab.network.arcs[arc].target) for arc in arcs) for arcs in hops
        ]
        assert max(map(len, shown)) == 2

    def test_a_failure_reroutes_and_a_restore_brings_the_routes_back(self, lab, abilene):
        before = lab.read_next_hops()
        convergence = lab.fail(("KSCYng", "IPLSng"))
        assert {"KSCYng", "IPLSng"} <= convergence.routers.keys()
        assert convergence.seconds > 0
        assert prove(lab, abilene[1], failed=[("KSCYng", "IPLSng")]).passed
        lab.restore()
        assert lab.read_next_hops() == before
        assert prove(lab, abilene[1]).passed

    def test_a_router_that_is_cut_off_loses_just_its_own_traffic(self, lab, abilene):
        lab.fail(("ATLA-M5", "ATLAng"))
        comparison = prove(lab, abilene[1], failed=[("ATLA-M5", "ATLAng")])
        assert comparison.passed, comparison
        assert comparison.measured.loss == pytest.approx(comparison.predicted.loss, abs=0.001)
        assert comparison.measured.loss > 0.005

    def test_a_cost_changed_behind_its_back_fails_the_checks(self, lab, abilene):
        interface = f"interface {lab.interface('KSCYng', 'IPLSng')}"
        lab.vtysh("KSCYng", "configure terminal", interface, "ip ospf cost 9000")
        comparison = prove(lab, abilene[1])
        lab.vtysh("KSCYng", "configure terminal", interface, "ip ospf cost 548")
        assert failures(comparison) == {"weights", "routes", "loads"}
        assert "KSCYng → IPLSng has cost 9000, not 548" in str(comparison)

    def test_loss_in_a_router_fails_the_delivery_check(self, lab, abilene):
        lab.run("DNVRng", "ip", "rule", "add", "iif", "edge", "blackhole")
        comparison = prove(lab, abilene[1])
        lab.run("DNVRng", "ip", "rule", "del", "iif", "edge", "blackhole")
        assert failures(comparison) == {"loads", "delivery"}

    def test_a_host_that_is_too_slow_says_so_and_reports_no_loss(self, lab, abilene, caplog):
        assert lab.replay(abilene[1], packets=200_000, rate=1e9).loss == 0
        assert "short of 1,000,000,000" in caplog.text

    def test_a_router_has_no_way_out_few_rights_and_no_hold_on_the_host(
        self, lab, backend, tmp_path, request
    ):
        assert all("198.1" in line for line in lab.run("DNVRng", "ip", "route").splitlines())
        assert int(lab.run("DNVRng", "grep", "CapBnd", "/proc/1/status").split()[1], 16).bit_count() == 9
        assert lab.run("DNVRng", "pgrep", "-c", "ospfd") == "1\n"
        lab.run("DNVRng", "sh", "-c", 'mkdir -p "$0"; touch "$0/mark"; true', str(tmp_path))
        assert not (tmp_path / "mark").exists()
        lab.run("DNVRng", "sh", "-c", 'touch "$0"; true', mark := f"/dev/shm/igplab-{lab.environment['lab']}")
        assert not Path(mark).exists()
        if backend == "docker":
            label = f"igplab.lab={lab.environment['lab']}"
            hosts = [
                container.attrs["HostConfig"]
                for container in request.getfixturevalue("docker").containers.list(filters={"label": label})
            ]
            rights = [
                (host["NetworkMode"], host["Privileged"], host["Binds"], host["PortBindings"] or None)
                for host in hosts
            ]
            assert rights == [("none", False, None, None)] * 13


@on_backends("mininet")
def test_germany50_matches_the_model(backend):
    network = igplab.read_network("sndlib/germany50")
    with Lab(network, backend=backend) as lab:
        comparison = prove(lab, igplab.read_demands(None, network), packets=None)
    assert comparison.passed, comparison
    assert comparison.routes.checked == 50 * 49
    assert comparison.worst_error < 0.01


@pytest.mark.parametrize(("hashing", "failed"), [("distinct", set()), ("fields", set()), ("same", {"loads"})])
@on_backends("mininet")
def test_a_second_split_is_even_unless_all_routers_hash_alike(backend, monkeypatch, hashing, failed):
    network, demands = examples.two_splits()
    if is_old := hashing == "fields":
        # A kernel before 6.11, on which igplab must find this way by itself.
        hashing, features = "distinct", Lab.hash_features
        monkeypatch.setattr(
            Lab, "hash_features", lambda lab: [name for name in features(lab) if "seed" not in name]
        )
    with Lab(network, backend=backend, hashing=hashing) as lab:
        seeds = {
            lab.run(router, "sh", "-c", "cat /proc/sys/net/ipv4/fib_multipath_hash_seed; true")
            for router in "SA"
        }
        comparison = prove(lab, demands)
    assert failures(comparison) == failed
    assert (min(comparison.measured.packets[[4, 6]]) == 0) == bool(failed)
    assert len(seeds) == 1 or not is_old


@on_both
@pytest.mark.parametrize("protocol", ["ospf", "isis"])
def test_a_hub_with_40_links_16_way_ecmp_uneven_weights_and_odd_names(backend, protocol):
    hub, other = "$(reboot); 'x'", "<b>Zürich</b>"
    network = examples.network_of([(hub, other)] * 16 + [(hub, "C")] * 23 + [(other, "C"), (hub, "D")])
    network = replace(network, arcs=(*network.arcs[:-1], replace(network.arcs[-1], weight=65535)))
    with Lab(network, backend=backend, protocol=protocol) as lab:
        comparison = prove(lab, igplab.read_demands("gravity", network))
    assert comparison.passed, comparison
    assert [len(comparison.measured.next_hops[0, target]) for target in (1, 2, 3)] == [16, 23, 1]


@pytest.mark.parametrize("keyword", ["timeout", "patience"])
def test_the_convergence_timeout_has_two_names(keyword):
    assert Lab(examples.network_of(["AB"]), **{keyword: 7})._timeout == 7
