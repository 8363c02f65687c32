"""netlab topologies, with and without netlab. The expected networks are worked out from netlab's manual."""

import json
import os
import pickle

import pytest
import yaml

from igplab import InputError, read_network
from tests.topologies.captures import DATA
from topologies.formats.netlab import transform

FAULTS = DATA / "faults"
PAIR = "module: [ospf]\ndefaults.device: frr\nnodes: [a, b]\nlinks: [a-b]\n"


def weights(source, **options):
    return sorted((arc.source, arc.target, arc.weight) for arc in read(source, **options).arcs)


def read(source, **options):
    return read_network(source, capacity="10G", **options)


def both_ways(*links):
    return sorted(arc for a, b, weight in links for arc in ((a, b, weight), (b, a, weight)))


@pytest.fixture
def without_netlab(monkeypatch):
    monkeypatch.setattr(transform, "is_installed", lambda: False)


METRO = {"ash": 11, "birch": 22, "cedar": 33}
RIGHT = {
    "as-list": both_ways(("ash", "birch", 10), ("birch", "cedar", 10)),
    "default-metric": both_ways(("ash", "birch", 10), ("birch", "cedar", 10), ("ash", "cedar", 15)),
    "no-nodes": both_ways(("ash", "birch", 25), ("birch", "cedar", 25), ("ash", "cedar", 25)),
    "vlan": sorted(
        [(a, b, METRO[a]) for a in METRO for b in METRO if a != b] + both_ways(("ash", "cedar", 70))
    ),
}


@pytest.mark.parametrize("name", ["as-list", "no-nodes", "vlan"])
def test_netlab_decides_the_graph(name):
    assert weights(FAULTS / f"netlab-{name}.yml") == RIGHT[name]


def test_netlab_gives_each_device_its_defaults_and_writes_nothing(write, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    lab = write(
        "topology.yml",
        """provider: clab
module: [isis]
plugin: [fabric]
defaults.device: frr
fabric: {spines: 1, leafs: 1}
nodes: {j: {device: vjunos-router}, n: {device: nxos}, x: {device: iosxr}}
links: [j-n, n-x, {x: , L1: , isis.cost: 70}]
""",
    )
    before = sorted(tmp_path.rglob("*"))
    # NX-OS divides 40G by the speed of the port, and the others have 10.
    expected = [("j", "n", 10), ("n", "j", 4), ("n", "x", 4), ("x", "n", 10)]
    assert weights(lab) == sorted(expected + both_ways(("x", "L1", 70), ("L1", "S1", 10)))
    assert sorted(tmp_path.rglob("*")) == before


@pytest.mark.parametrize(
    ("addition", "named"),
    [
        ("plugin: [mine]", 'its own plugin "mine"'),
        (
            """defaults.devices.frr.interface_name: 'eth{open("ran", "w")}'""",
            "Python code in a name template",
        ),
    ],
)
def test_code_that_comes_with_a_topology_is_not_run(write, tmp_path, addition, named):
    write("mine.py", "open('ran', 'w')")
    with pytest.raises(InputError, match=f"{named}.*netlab.snapshot.pickle"):
        read(write("topology.yml", PAIR + addition))
    assert not (tmp_path / "ran").exists()


def test_a_refusal_by_netlab_quotes_no_secret(write):
    with pytest.raises(InputError, match="netlab refuses") as refusal:
        read(write("topology.yml", PAIR + "ospf.password: hunter2\nospf.af: [hunter2]"))
    assert "hunter2" not in str(refusal.value)


def test_netlab_has_a_time_limit(monkeypatch):
    monkeypatch.setattr(transform, "TIME_LIMIT", 0.01)
    with pytest.raises(InputError, match=r"did not finish in 0\.01 s"):
        read(FAULTS / "netlab-vlan.yml")


def test_without_netlab_an_unset_isis_metric_is_10(without_netlab):
    assert weights(FAULTS / "netlab-default-metric.yml") == RIGHT["default-metric"]


@pytest.mark.parametrize(
    ("name", "named"),
    [("as-list", "bgp.as_list"), ("levels", "isis.type"), ("no-nodes", "_auto_create"), ("vlan", '"vlan"')],
)
def test_without_netlab_what_changes_the_graph_is_refused(without_netlab, name, named):
    with pytest.raises(InputError, match=rf"line \d+: .*{named}.*igplab\[netlab\]"):
        read(FAULTS / f"netlab-{name}.yml")


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("[a-b]", "[{a: , b: , vrf: red}]", "vrf"),
        ("[a-b]", "[{a: {ospf.timers.hello: 1}, b: }]", "ospf.timers.hello"),
        ("[a-b]", "[{a: , b: , prefix: false}]", "prefix"),
        ("[a-b]", "[{a: , b: , prefix.ipv6: '2001:db8::/64'}]", "prefix"),
        ("[a-b]", "[{lag.members: [a-b]}]", "lag.members"),
        ("[a, b]", "{a: , b: {role: bridge}}", "role"),
        ("[a, b]", "[a, b]\ngroups.all.ospf.area: 1", "groups"),
        ("[a, b]", "[a, b]\ngroups: {g: {members: ['a*'], ospf.area: 1}}", 'group "g"'),
        ("[a, b]", "[a, b]\nplugin: [fabric]", 'plugin "fabric"'),
        ("[ospf]", "[bgp]", 'module "bgp"'),
    ],
)
def test_without_netlab_only_known_keys_are_read(without_netlab, write, old, new, named):
    with pytest.raises(InputError, match=f"{named}.*can change the IGP's graph"):
        read(write("topology.yml", PAIR.replace(old, new)))


def test_without_netlab_the_defaults_beside_a_topology_count(without_netlab, write):
    write("topology-defaults.yml", "ospf.area: 7")
    with pytest.raises(InputError, match=r"defaults\.ospf\.area.*topology-defaults\.yml"):
        read(write("topology.yml", PAIR))


def port(name, address, *neighbours, **settings):
    listed = [dict(zip(("node", "ifname"), own.split(), strict=True)) for own in neighbours]
    return {"ifname": name, "ipv4": address, "neighbors": listed, "ospf": {"area": "0.0.0.0"}} | settings


def snapshot(device, a, b, **settings):
    nodes = {
        name: {"device": device, "ospf": {"router_id": f"192.0.2.{number}"}, "interfaces": ports} | settings
        for number, (name, ports) in enumerate({"a": a, "b": b}.items(), 1)
    }
    return {"input": ["topology.yml"], "provider": "clab", "nodes": nodes}


def pair(device="frr", **settings):
    a, b = (
        port("p1", "198.51.100.1/30", "b p1", **settings),
        port("p1", "198.51.100.2/30", "a p1", **settings),
    )
    return snapshot(device, [a], [b])


@pytest.mark.parametrize(
    ("name", "dump"),
    [("netlab.snapshot.pickle", pickle.dumps), ("netlab.snapshot.yml", yaml.dump), ("lab.json", json.dumps)],
)
def test_a_snapshot_needs_no_netlab(without_netlab, write, name, dump):
    assert weights(write(name, dump(pair(ospf={"cost": 7})))) == both_ways(("a", "b", 7))


@pytest.mark.parametrize(
    ("device", "bandwidth", "cost"),
    [
        ("frr", 0, 10),
        ("frr", 50_000, 2),
        ("iosv", 0, 1),
        ("iosv", 2_000, 50),
        ("iol", 0, 10),
        ("nxos", 1_000_000, 40),
        ("eos", 2_000, 10),
    ],
)
def test_an_automatic_cost_is_the_devices_own(write, device, bandwidth, cost):
    assert weights(write("s.pickle", pickle.dumps(pair(device, bandwidth=bandwidth)))) == both_ways(
        ("a", "b", cost)
    )


def test_an_unknown_devices_cost_is_listed_as_a_guess(write, caplog):
    read(write("s.pickle", pickle.dumps(pair("srlinux"))))
    assert 'automatic cost of the device "srlinux"' in caplog.text


def test_unnumbered_links_and_vrfs_come_out_of_a_snapshot(write):
    def ports(other):
        red = port("p2", True, f"{other} p2", vrf="red", ospf={"cost": 30})
        return [port("p1", True, f"{other} p1", ospf={"cost": 20}), red]

    data = snapshot("iosv", ports("b"), ports("a"))
    for node in data["nodes"].values():
        node["vrfs"] = {"red": {"vrfidx": 100, "ospf": {"interfaces": node["interfaces"][1:]}}}
    path = write("s.pickle", pickle.dumps(data))
    assert weights(path) == both_ways(("a", "b", 20))
    assert weights(path, process="red") == both_ways(("a", "b", 30))


def test_a_vlan_that_no_link_carries_joins_nobody(write, caplog):
    data = pair()
    for number, (node, other) in enumerate(zip(data["nodes"].values(), "ba", strict=True), 1):
        node["interfaces"] += [
            port("v1", f"203.0.113.{number}/24", f"{other} v1", type="svi", vlan={"name": "red"})
        ]
    assert len(read(write("s.pickle", pickle.dumps(data))).links) == 1
    assert 'the VLAN "red" is in 2 parts' in caplog.text


def test_a_pickle_calls_nothing(write, tmp_path):
    class MakesFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    assert len(read(write("s.pickle", pickle.dumps(pair() | {"addressing": MakesFolder()}))).links) == 1
    assert not (tmp_path / "made").exists()


def test_a_damaged_or_endless_pickle_is_refused(write):
    with pytest.raises(InputError, match="damaged or cut short"):
        read(write("s.pickle", pickle.dumps(pair())[:-20]))
    endless = pair()
    endless["nodes"]["c"] = endless["nodes"]
    with pytest.raises(InputError, match="past the limit"):
        read(write("s.pickle", pickle.dumps(endless)))
