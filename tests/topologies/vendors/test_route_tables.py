"""Reading the routing tables of IOS, IOS-XR, NX-OS, EOS and Junos."""

import time
from pathlib import Path

import pytest

from tests.square_tables import A, log
from tests.topologies.damage import misreadings, repeat, wrap
from tests.vendor_tables import TABLES, TEXT_TABLES
from topologies.basics.errors import InputError
from topologies.basics.log import collect_notes
from topologies.files.text import Text
from topologies.vendors.registry import PLATFORMS

PARSERS = {
    platform.parse_routes: name for name, platform in reversed([*PLATFORMS.items()]) if platform.parse_routes
}
LEARNED = {
    "10.0.3.0/30": ("20", {"10.0.1.2"}),
    "10.0.4.0/30": ("20", {"10.0.2.2"}),
    "10.255.0.2/32": ("10", {"10.0.1.2"}),
    "10.255.0.3/32": ("10", {"10.0.2.2"}),
    "10.255.0.4/32": ("20", {"10.0.1.2", "10.0.2.2"}),
}
IOS = "Codes: L - local, C - connected\n       D - EIGRP, EX - EIGRP external\n\nGateway of last resort is not set\n\n"
EOS = "Codes: C - connected, S - static, K - kernel,\n\n"
NXOS = 'IP Route Table for VRF "default"\n\n10.9.0.0/16, ubest/mbest: 1/0\n    *via '
JUNOS = "inet.0: 1 destinations, 1 routes (1 active, 0 holddown, 0 hidden)\n\n10.9.0.0/16 "
HOP = "\n   >  to 10.0.1.2 via ge-0/0/1.0"


def tables(content, name="x.log"):
    return [table for parse in PARSERS for table in parse(Text(Path(name), content))]


def routes(table):
    rows = zip(table.prefixes, table.costs, table.choices, strict=True)
    return {prefix: (cost, table.forwardings[choice]) for prefix, cost, choice in rows}


def learned(table):
    """The cost and the next hops of each route of the IGP."""
    return {
        prefix: (cost, {gateway.address for gateway in own.listed or own.gateways})
        for prefix, (cost, own) in routes(table).items()
        if own.kind in ("ospf", "forwarding-table")
    }


@pytest.mark.parametrize("layout", TABLES)
def test_each_layout_gives_the_costs_and_next_hops_without_backups(layout):
    with collect_notes() as notes:
        first, *others = tables(TABLES[layout])
    has_costs = layout != "junos-forwarding-table"
    assert (first.host, first.vrf, notes) == ("a", None, [])
    assert learned(first) == {
        prefix: (cost if has_costs else None, hops) for prefix, (cost, hops) in LEARNED.items()
    }
    assert routes(first)["10.0.2.0/30"][1].kind == "connected"
    blue = [("blue", {"10.255.0.9/32": ("77", {"203.0.113.1"})})] * ("blue" in TABLES[layout])
    assert [(table.vrf, learned(table)) for table in others] == blue


@pytest.mark.parametrize("layout", [*TABLES, "frr"])
def test_only_its_own_platform_claims_a_table(layout):
    text = Text(Path("x.log"), TABLES.get(layout) or log("a", A))
    assert [name for parse, name in PARSERS.items() if list(parse(text))] == [
        layout.split("-")[0].removesuffix("xr")
    ]


def test_one_log_may_hold_the_tables_of_all_platforms():
    parts = [*TABLES.values(), log("a", A)]
    found = [learned(table) for table in tables("".join(parts + parts[:2])) if table.vrf is None]
    assert [set(own) for own in found] == [set(LEARNED)] * (len(parts) + 2)


@pytest.mark.parametrize(
    "save",
    [
        lambda content: "".join(f"[12:00:01] {line}" for line in content.splitlines(keepends=True)),
        lambda content: "".join(f"\t{line}  \n\n" for line in content.splitlines()),
        lambda content: content.replace("\n", "\n --More-- \b\b\b\b\b\b\b\b\b\b"),
        lambda content: content.partition("\n")[2],
    ],
    ids=["time stamps", "indented and double-spaced", "pager", "no command"],
)
@pytest.mark.parametrize("layout", TEXT_TABLES)
def test_a_table_is_the_same_however_it_was_saved(layout, save):
    assert routes(tables(save(TABLES[layout]))[0]) == routes(tables(TABLES[layout])[0])


@pytest.mark.parametrize(
    ("content", "kind", "path_type", "cost"),
    [
        (IOS + "O IA  10.9.0.0/16 [110/7] via 10.0.1.2, 00:01:00, Gi0/1", "ospf", "inter-area", "7"),
        (IOS + "O*N2  10.9.0.0/16 [110/7] via 10.0.1.2, 00:01:00, Gi0/1", "ospf", "n2", "7"),
        (IOS + "O E1  10.9.0.0/16 [110/7] via 10.0.1.2, 00:01:00, Gi0/1", "ospf", "e1", "7"),
        (IOS + "O     10.9.0.0/16 is a summary, 01:05:17, Null0", "ospf", "discard", None),
        (IOS + "i*L1  10.9.0.0/16 [115/7] via 10.0.1.2, Serial0/0", "isis", "level-1", "7"),
        (IOS + "i ia  10.9.0.0/16 [115/7] via 10.0.1.2, 2w1d, Vlan101", "isis", "leaked", "7"),
        (IOS + "i su  10.9.0.0/16 [115/7] via 0.0.0.0, 00:01:00, Null0", "isis", "discard", "7"),
        (IOS + "O   % 10.9.0.0/16 [110/7] via 10.0.1.2, 00:01:00, Tunnel0", "nhrp", None, "7"),
        (IOS + "O   + 10.9.0.0/16 [110/7] via 10.0.1.2 (red), 00:01:00, Gi0/1", "replicated", None, "7"),
        (IOS + "10.0.0.0/16 is subnetted, 1 subnets\nS & 10.9.0.0 [1/7] via 10.0.1.2", "static", None, "7"),
        (IOS + "D EX  10.9.0.0/16\n   [170/7] via 10.0.1.2, 2w1d, Gi0/1", "eigrp", None, "7"),
        (EOS + " O E2     10.9.0.0/16 [110/7] via 10.0.1.2, Ethernet1", "ospf", "e2", "7"),
        (EOS + " I L2     10.9.0.0/16 [115/7] via 10.0.1.2, Ethernet1", "isis", "level-2", "7"),
        (EOS + " A O      10.9.0.0/16 is directly connected, Null0", "ospf", "discard", None),
        (EOS + " B E      10.9.0.0/16 [200/7] via 10.0.1.2, Ethernet1", "bgp", None, "7"),
        (NXOS + "10.0.1.2, Eth1/1, [110/7], 00:01:46, ospf-1, nssa type-2, tag 8", "ospf", "n2", "7"),
        (NXOS + "10.0.1.2, Eth1/1, [115/7], 00:01:46, isis-CORE, L1", "isis", "level-1", "7"),
        (NXOS + "Null0, [220/7], 2y49w, ospf-1, discard", "ospf", "discard", "7"),
        (NXOS + "10.0.1.3, Vlan10, [0/0], 00:12:51, hsrp", "local", None, "0"),
        (JUNOS + "*[OSPF/150] 00:01:00, metric 7, tag 0" + HOP, "ospf", "external", "7"),
        (JUNOS + "*[IS-IS/18] 00:01:00, metric 7" + HOP, "isis", None, "7"),
        (JUNOS + "*[OSPF/10] 00:01:00, metric 16777215\n   Discard", "ospf", "discard", "16777215"),
        (JUNOS + " [OSPF/150] 00:01:00, metric 7, tag 0" + HOP, "unselected", None, None),
        (JUNOS + f"@[OSPF/10] 00:01:00, metric 7{HOP}\n #[Direct/0] 00:01:00, metric 1{HOP}", "ospf", "internal", "7"),
        (JUNOS + f"@[OSPF/10] 00:01:00, metric 7{HOP}\n #[RSVP/7/1] 00:01:00, metric 7{HOP}", "rsvp", None, None),
    ],
    ids=range(25),
)  # fmt: skip
def test_a_route_has_its_source_type_and_cost(content, kind, path_type, cost):
    shown_cost, own = routes(*tables(content + "\n"))["10.9.0.0/16"]
    assert (own.kind, own.path_type, shown_cost) == (kind, path_type, cost)


@pytest.mark.parametrize(
    ("command", "is_read"),
    [
        ("a#sh ip ro ospf 1", True),
        ("a(config-if)#do show ip route | begin Gateway", True),
        ("------------------ show ip route ------------------", True),
        ("me@jump:~$ ssh a 'show ip route' | tee a.log", True),
        ("a#show ip route 10.9.0.0 255.255.0.0 longer-prefixes", False),
        ("a#show ip route | exclude Gi0/2", False),
    ],
)
def test_the_command_tells_whether_a_table_is_whole(command, is_read):
    with collect_notes() as notes:
        found = tables(f"{command}\nO     10.9.0.0/16 [110/7] via 10.0.1.2, 00:01:00, Gi0/1\n")
    assert (len(found), ["only some routes" in note for note in notes]) == (
        (1, []) if is_read else (0, [True])
    )


def test_a_files_name_gives_the_vrf_that_ios_xr_does_not_print():
    row = "O    10.255.0.9/32 [110/77] via 203.0.113.1, 00:01:00, Bundle-Ether3\n"
    assert [table.vrf for table in tables(row, "show_route_vrf_cust_a.txt")] == ["cust_a"]


@pytest.mark.parametrize(
    ("layout", "old", "new", "problem"),
    [
        ("ios", "1d02h, GigabitEthernet0/1", "1d02h, GigabitEth\nernet0/1", "line 19: .* of IOS, but this line"),
        ("ios", "      198.51.100.0/25 is subnetted, 1 subnets\n", "", "198.51.100.128 has no length"),
        ("ios", "           [110/20] via 10.0.2.2, 3w4d, GigabitEthernet0/2\n", "", "10.0.4.0/30 has no next hop"),
        ("iosxr", "O    10.255.0.4/32 [110/20] via 10.0.1.2, 00:01:21, Bundle-Ether1\n", "", "IOS-XR, but .* differ"),
        ("nxos", "\n    *via 10.0.2.2, Po2, [110/20], 00:02:15, ospf-CORE, intra\n198", "\n198", "NX-OS.*1 of its 2"),
        ("eos", "[110/10] via 10.0.1.2, Ethernet1", "[110/10] via 10.0.1", "line 16: .* of EOS, but"),
        ("junos", "10.255.0.3/32      *[OSPF/10] 00:40:02, metric 10\n", "", "Junos, .* 2 selected next hops"),
        ("junos-detail", " \tMetric: 10", "", "10.255.0.2/32 has no metric"),
        ("junos-xml", "<metric>10</metric>", "", "Junos, .* no metric"),
        ("eos-json", '"metric": 10', '"metric": "ten"', "of EOS, but .* lacks"),
        ("nxos-json", '"metric": "10",', "", "of NX-OS, but .* lacks"),
    ],
    ids=range(11),
)  # fmt: skip
def test_a_damaged_table_is_refused_by_its_vendor_and_command(layout, old, new, problem):
    assert old in TABLES[layout]
    with pytest.raises(InputError, match=f"{problem}.*Save show (ip )?route"):
        tables(TABLES[layout].replace(old, new))


def test_a_table_that_ends_inside_an_interfaces_name_is_refused():
    with pytest.raises(InputError, match="cut short"):
        tables(IOS + "C    10.0.1.0/30 is directly connected, GigabitEthernet0/")


def test_a_line_of_a_configuration_in_a_table_is_not_quoted():
    with pytest.raises(InputError) as refusal:
        tables(
            TABLES["ios"].replace("L        10.0.2.1", "snmp-server community s3cret RO\nL        10.0.2.1")
        )
    assert "s3cret" not in str(refusal.value)


@pytest.mark.parametrize("damage", [wrap, repeat])
@pytest.mark.parametrize("layout", TABLES)
def test_wrapped_or_repeated_lines_give_the_right_routes_or_an_error(layout, damage):
    def read(content):
        found = [table for table in tables(content) if table.vrf is None and "10.0.1.0/30" in table.prefixes]
        if not found:
            raise InputError("there is no table.", Text(Path("x.log"), "").location())
        return learned(found[-1])

    assert not misreadings(TABLES[layout], read, damage, rounds=30, excuses=("cut short",))


@pytest.mark.parametrize("filler", [" ", "a", "1.", "via ", "[1/", "a:", "O ", ", Push 1"])
def test_a_long_line_takes_little_time(filler):
    line, start = filler * (100_000 // len(filler)), time.process_time()
    for content in TEXT_TABLES.values():
        assert tables(f"{content}{line}\n")
    assert time.process_time() - start < 5
