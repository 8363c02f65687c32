"""Reading routers' own routing tables. The lines follow zebra's vty_show_ip_route in FRR 8.4 and 10.3."""

import json
import pickle
from dataclasses import replace
from ipaddress import IPv4Network

import pytest

from tests.square_tables import LEGEND, NETWORK, A, B, log
from topologies.basics.errors import InputError
from topologies.basics.log import collect_notes
from topologies.read import read_network
from topologies.tables.saved import write_tables

D = IPv4Network("10.255.0.4/32")


@pytest.fixture
def read(tmp_path):
    def read_files(files, network=NETWORK):
        (tmp_path / "square.yaml").write_text(network)
        for name, content in files.items():
            (file := tmp_path / "routes" / name).parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_network("square.yaml", routes="routes", needs_capacities=False, folder=tmp_path)

    return read_files


def neighbours(network, prefix=D, router="a"):
    return [hop.router for hop in network.tables[router][IPv4Network(prefix)].next_hops]


def test_a_table_gives_kinds_costs_and_the_arcs_of_next_hops(read):
    network = read({"x.log": log("a", A)})
    table = network.tables["a"]
    assert (len(table), table[D].kind, table[D].cost) == (8, "ospf", 20)
    assert [(hop.interface, hop.address, str(network.arcs[hop.arc])) for hop in table[D].next_hops] == [
        ("eth1", "10.0.1.2", "a → b"),
        ("eth2", "10.0.2.2", "a → c"),
    ]
    assert table[IPv4Network("10.0.1.0/30")].kind == "connected"
    assert pickle.loads(pickle.dumps(network)).tables == network.tables


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("x.log", log("a", A) + "a# exit\n"),
        ("x.log", log("a.example.net", A, "sh ip ro")),
        ("x.log", log("frr", A)),
        ("x.log", A),
        ("deep/er/a-routes.txt", LEGEND + A),
        ("x.log", f"me@b:~$ docker exec a vtysh -c 'show ip route'\n{LEGEND}{A}me@b:~$ \n"),
        ("x.log", log("a", A).replace("\n", "\r\n").encode("utf-16")),
        ("x.log", "".join(f"[12:00:01] {line}" for line in log("a", A).splitlines(keepends=True))),
        ("x.log", "".join(f"    {line}" for line in log("a", A).splitlines(keepends=True))),
        ("x.log", log("a", A.replace("  *  ", " --More-- \r          \r  *  "))),
        (
            "x.log",
            log(
                "a", f"IPv4 unicast VRF default:\n{A}L * 10.255.0.1/32 is directly connected, lo, 00:00:38\n"
            ),
        ),
        ("x.log", log("a", f"VRF blue:\n{B}\nVRF default:\n{A}", "show ip route vrf all")),
        ("x.log", log("a", B, "show ip route vrf blue") + log("a", A) + "a# show version\nFRRouting 8.4.4\n"),
    ],
    ids=range(13),
)
def test_a_table_is_the_same_however_it_was_saved(read, name, content):
    network = read({name: content})
    assert list(network.tables) == ["a"]
    assert (len(network.tables["a"]), neighbours(network)) == (8, ["b", "c"])


def test_one_log_may_hold_several_routers_and_other_files_are_ignored(read):
    others = {
        "notes.txt": "via 10.0.0.1\n",
        "empty": "",
        "logo.png": b"\x89PNG" + bytes(99),
        "truth.json": "{}",
    }
    with collect_notes() as notes:
        network = read({"all.log": log("a", A) + "a# exit\n" + log("b", B), **others})
    assert (neighbours(network), neighbours(network, router="b"), notes) == (["b", "c"], ["d"], [])


def test_only_selected_and_installed_next_hops_count(read):
    routes = """\
O   10.255.0.2/32 [110/10] via 10.0.1.2, eth1, weight 1, 00:00:08
S>* 10.255.0.2/32 [1/0] via 10.0.2.2, eth2, weight 1, 00:00:08
O>r 10.255.0.3/32 [110/10] via 10.0.2.2, eth2, weight 1, 00:00:08
O>* 10.255.0.4/32 [110/20] via 10.0.1.2, eth1, label 16004, weight 1, backup 0, 00:00:08
                           via 10.0.1.2, eth1, weight 1, 00:00:08
  *                        via 10.0.1.2, eth1 onlink, weight 1, 00:00:08
  *                        via 10.0.2.2, eth2 inactive, weight 1, 00:00:08
  b                        via 10.0.2.2, eth2, weight 1
B>  192.0.2.0/24 [200/0] via 10.255.0.3 (recursive), weight 1, 00:00:08
  *                        via 10.0.2.2, eth2, weight 1, 00:00:08
O>* 10.9.0.0/16 [110/0] unreachable (blackhole), weight 1, 00:00:08
"""
    network = read({"a.log": LEGEND + routes})
    found = {
        str(prefix): (route.kind, neighbours(network, prefix))
        for prefix, route in network.tables["a"].items()
    }
    assert found == {
        "10.255.0.2/32": ("static", ["c"]),
        "10.255.0.3/32": ("uninstalled", []),
        "10.255.0.4/32": ("ospf", ["b"]),
        "192.0.2.0/24": ("bgp", ["c"]),
        "10.9.0.0/16": ("ospf", []),
    }


def as_json(hops):
    route = {"prefix": str(D), "protocol": "ospf", "vrfName": "default", "metric": 20, "nexthops": hops}
    return {str(D): [{**route, "protocol": "isis"}, {**route, "selected": True, "installed": True}]}


@pytest.mark.parametrize("wrap", [lambda table: table, lambda table: {"default": table, "blue": {}}])
def test_json_is_read_alone_or_in_a_log(read, wrap):
    hops = [
        {"fib": True, "ip": "10.0.2.2", "interfaceName": "eth2"},
        {"ip": "10.0.1.2", "interfaceName": "eth1"},
    ]
    text = json.dumps(wrap(as_json(hops)), indent=2)
    for content in (text, f"a# show ip route json\n{text}\na# "):
        network = read({"a.json": content})
        assert (network.tables["a"][D].kind, network.tables["a"][D].cost, neighbours(network)) == (
            "ospf",
            20,
            ["c"],
        )


@pytest.mark.parametrize(
    ("routes", "line"),
    [
        (A[:-12], 14),
        (A.replace("O   10.0.1.0/30", "O   10.0.1"), 5),
        (A.replace("O>* 10.0.3.0/30 [110/20]", "O>* 10.0.3.0/30 [110/x]"), 8),
        (A.replace(", 03w2d05h", ",\n03w2d05h"), 8),
        (A.replace("C>* 10.255.0.1", "oops\nC>* 10.255.0.1"), 10),
        (A + "O>* 10.255.0.", 15),
    ],
    ids=range(6),
)
def test_a_line_that_is_not_understood_is_refused(read, routes, line):
    with pytest.raises(InputError, match=rf"x.log, line {line}: .* is not a whole route"):
        read({"x.log": log("a", routes)})


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.conf": "hostname a\n"}, 'no routing table here.*"show ip route"'),
        (
            {"1.log": log("a", A), "2.log": log("a", A.replace("/20", "/21"))},
            r"2.log.*differs from the one in .*1.log",
        ),
        ({"a.log": LEGEND + A.replace("10.0.3.0/30", "10.0.3.0/33")}, "is not a prefix"),
        ({"a.json": json.dumps(as_json(7))}, "lacks its protocol, metric or next hops"),
        ({"a.json": json.dumps(as_json([]))[:-9]}, "JSON"),
    ],
)
def test_bad_input_is_explained(read, files, message):
    with pytest.raises(InputError, match=message):
        read(files)


def test_filtered_output_and_strangers_are_left_out_with_a_warning(read):
    stranger = log("z", "C>* 10.7.0.0/24 is directly connected, eth0, 00:00:38\n")
    with collect_notes() as notes:
        network = read({"a.log": log("a", A, "show ip route | include 10.0"), "z.log": stranger})
    assert not network.tables
    assert "only some routes" in notes[0]
    assert "fit no router" in notes[1]


def test_a_routers_folder_may_have_one_for_each_moment(read):
    learned = "O>* 10.255.0.2/32 [110/10] via 10.0.1.2, eth1, weight 1, 00:00:08\n"
    assert list(read({"a/monday/table.txt": LEGEND + learned}).tables) == ["a"]


def test_a_table_with_a_route_to_a_routers_loopback_is_not_that_routers(read):
    learned = "O>* 10.255.0.1/32 [110/10] via 10.0.1.9, eth1, weight 1, 00:00:08\n"
    subnets = "".join(f"C>* 10.0.{n}.0/30 is directly connected, eth{n}, 00:00:38\n" for n in (1, 2))
    assert list(read({"x.log": LEGEND + subnets}).tables) == ["a"]
    assert not read({"x.log": LEGEND + subnets + learned}).tables


def test_the_tables_tell_neighbours_apart_where_the_network_has_no_addresses(read):
    bare = "links:\n" + "".join(
        f"  - {{source: {a}, target: {b}, weight: 10}}\n" for a, b in ("ab", "ac", "bd", "cd")
    )
    assert neighbours(read({"a.log": LEGEND + A, "b.log": LEGEND + B}, bare)) == ["b", None]


def test_saved_tables_are_read_back_without_the_rest_of_the_log(read, tmp_path):
    network = read({"x.log": "password hunter2\n" + log("a", A) + log("b", B)})
    write_tables(tmp_path / "kept", network)
    again = read_network("square.yaml", routes="kept", needs_capacities=False, folder=tmp_path)
    assert again.tables == network.tables
    write_tables(tmp_path / "kept", replace(network, tables={"b": network.tables["b"]}))
    (file,) = (tmp_path / "kept").iterdir()
    assert "hunter2" not in file.read_text()
    file.write_text(file.read_text()[:-30])
    with pytest.raises(InputError, match="damaged"):
        read_network("square.yaml", routes="kept", needs_capacities=False, folder=tmp_path)
