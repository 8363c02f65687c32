"""Each router's own syntax, process and VRF, and what is said where those are not known."""

import json
import re
from pathlib import Path

import pytest

import igplab
from tests.scenarios.export.test_plan import commands
from tests.topologies.captures import DATA

FAULTS = Path(__file__).parents[2] / "topologies/data/faults"
MIXED = """\
igp: {process: 1}
routers:
  xr: {platform: iosxr, process: CORE, vrf: blue}
  mx: {platform: junos, vrf: CUST, max_paths: 16}
  xe: {platform: ios, process: 1}
  guess: {platform: iosxr}
  sr: {platform: nokia}
  blank:
links:
  - {source: xr, target: mx, capacity: 1G, weight: 10, area: 7, interface: Gi0/0/0/0.5, weight_set: false}
  - {source: mx, target: xe, capacity: 1G, weight: 10, area: 0, interface: ae0.5, weight_set: false}
  - {source: xe, target: guess, capacity: 1G, weight: 10, area: 0, interface: Gi1, weight_set: true}
  - {source: guess, target: sr, capacity: 1G, weight: 10, area: 0, interface: Gi0/0/0/0}
  - {source: sr, target: blank, capacity: 1G, weight: 10, area: 0, interface: to-blank}
  - {source: blank, target: xe, capacity: 1G, weight: 10, area: 0, interface: eth0}
"""
PAIR = """\
igp: {protocol: isis}
routers: {a: {platform: %s, process: core}, b: }
links: [{source: a, target: b, capacity: 1G, weight: 10, interface: eth0, %s}]
"""


@pytest.fixture
def exported(write):
    def change(source, *pairs, weight=30, **options):
        network = igplab.read_network(
            source if isinstance(source, Path) else write("n.yaml", source), capacity="10G"
        )
        before = igplab.predict(network, igplab.read_demands("gravity", network))
        weights = network.weights
        for pair in pairs:
            weights = network.with_weight(weights, network.arcs_between(*pair.split())[0], weight)
        return igplab.export(before, weights, loop_free=False, **options)

    return change


def statements(text):
    return [
        line for line in commands(text) if not line.startswith(("configure", "commit", "end", "interface"))
    ]


def test_each_step_has_its_routers_syntax_process_and_vrf(exported, caplog):
    result = exported(MIXED, "xr mx", "mx xe", "xe guess")
    assert {step.router: statements("\n".join(step.commands)) for step in result.steps} == {
        "xr": ["router ospf CORE vrf blue area 7 interface Gi0/0/0/0.5 cost 30"],
        "mx": ["set routing-instances CUST protocols ospf area 0.0.0.0 interface ae0.5 metric 30"],
        "xe": [" ip ospf cost 30"],
    }
    assert {step.router: statements("\n".join(step.commands)) for step in result.rollback_steps} == {
        "xr": ["router ospf CORE vrf blue area 7 interface Gi0/0/0/0.5", " no cost 30"],
        "mx": ["delete routing-instances CUST protocols ospf area 0.0.0.0 interface ae0.5 metric"],
        "xe": [" ip ospf cost 10"],
    }
    assert "on router mx\n# Written for Junos\n" in result.change
    assert "on router xr\n! Written for IOS-XR\n" in result.change
    assert result.rollback.count("so this removes the statement") == 2
    assert (result.format, result.assumptions, caplog.text) == ("mixed", (), "")


@pytest.mark.parametrize(("options", "platform"), [({}, "frr"), ({"fallback": "NX-OS"}, "nxos")])
def test_a_router_of_unknown_platform_gets_the_fallback_and_says_so(exported, caplog, options, platform):
    result = exported(MIXED, "blank xe", "mx xe", **options)
    assert {step.router: step.platform for step in result.steps} == {"blank": platform, "mx": "junos"}
    (assumption,) = result.assumptions
    assert "on blank, for which the network names no platform" in assumption
    assert assumption in result.change
    assert assumption in result.rollback
    assert "names no platform" in caplog.text


@pytest.mark.parametrize(("form", "title"), [("ios", "IOS"), ("frr", "FRR")])
def test_one_format_for_all_marks_the_routers_that_have_another(exported, caplog, form, title):
    result = exported(MIXED, "mx xe", "blank xe", format=form)
    assert (result.format, statements(result.change)) == (form, [" ip ospf cost 30"] * 2)
    assert statements(result.rollback) == [" ip ospf cost 10"] * 2
    assert result.change.count("! WRONG SYNTAX: this router runs Junos") == 1
    assert f"are for {title}, which is not the platform of mx." in caplog.text


def test_a_platform_without_a_writer_gets_no_other_platforms_commands(exported, caplog):
    result = exported(MIXED, "sr blank")
    assert commands(result.change) == commands(result.rollback) == []
    assert "NO COMMAND: igplab cannot write configuration for Nokia" in result.change
    assert "Metric 10 to 30" in result.change
    assert "by hand" in caplog.text


def test_a_process_name_is_left_blank_where_other_routers_disagree_on_it(exported, caplog):
    result = exported(MIXED, "guess sr")
    assert statements(result.change) == ["router ospf <PROCESS NAME> area 0 interface Gi0/0/0/0 cost 30"]
    assert "The process name is not known on guess" in caplog.text


def test_the_networks_process_name_is_only_assumed_for_a_router(exported):
    result = exported(MIXED.replace("CORE", "1"), "guess sr")
    assert statements(result.change) == ["router ospf 1 area 0 interface Gi0/0/0/0 cost 30"]
    assert "! ASSUMED: process 1 on guess." in result.change


def test_a_router_in_the_global_table_does_not_take_the_networks_vrf(exported):
    content = MIXED.replace("{process: 1}", "{vrf: red}").replace("CUST", "default")
    assert statements(exported(content, "mx xe").change)[0].startswith("set protocols ospf")


@pytest.mark.parametrize(
    ("platform", "expected"),
    [
        ("frr", [" no isis metric level-1", " no isis metric level-2"]),
        ("ios", [" no isis metric 30 level-1", " no isis metric 30 level-2"]),
        ("nxos", [" no isis metric 30 level-1", " no isis metric 30 level-2"]),
        ("eos", [" no isis metric"]),
        ("junos", [f"delete protocols isis interface eth0 level {level} metric" for level in (1, 2)]),
        (
            "iosxr",
            [
                "router isis core interface eth0 address-family ipv4 unicast",
                " no metric 30 level 1",
                " no metric 30 level 2",
            ],
        ),
    ],
)
def test_an_automatic_isis_metric_comes_back_in_each_level(exported, platform, expected):
    result = exported(PAIR % (platform, "area: 1-2, weight_set: false"), "a b")
    assert statements(result.rollback) == expected
    assert (result.rollback_steps[0].old, result.rollback_steps[0].new) == (30, 10)


def test_nxos_is_given_a_level_even_if_the_network_names_none(exported):
    result = exported(PAIR % ("nxos", ""), "a b")
    assert statements(result.change) == [" isis metric 30 level-2"]
    assert "ASSUMED: the network names no IS-IS level" in result.change


@pytest.mark.parametrize(
    ("platform", "keys", "weight", "is_assumed"),
    [
        ("ios", "", 64, True),
        ("ios", "", 63, False),
        ("nxos", "", 64, False),
        ("ios", "weight_set: true", 64, False),
    ],
)
def test_wide_metrics_are_assumed_where_nothing_shows_them(exported, platform, keys, weight, is_assumed):
    result = exported(PAIR % (platform, keys), "a b", weight=weight)
    assert ("ASSUMED: wide metrics on a." in result.change) == is_assumed


def test_an_interface_under_junos_interface_all_keeps_those_settings(exported):
    result = exported(PAIR % ("junos, under_wildcard: eth0", "area: 2, weight_set: false"), "a b")
    assert statements(result.change) == [
        "copy protocols isis interface all to interface eth0",
        "set protocols isis interface eth0 level 2 metric 30",
    ]
    assert statements(result.rollback) == ["delete protocols isis interface eth0"]
    assert 'If only "interface all" covers one' in exported(PAIR % ("junos", "area: 2"), "a b").change


def test_an_interface_that_two_links_share_is_marked(exported):
    content = MIXED.replace("interface: eth0}", "interface: eth0, reverse_interface: Gi1}")
    assert "NOT PREDICTED: this interface also leads to blank" in exported(content, "xe guess").change


def test_a_database_from_a_routing_instance_is_changed_there(exported):
    result = exported(FAULTS / "junos-instance.log", "a d", format="junos")
    assert statements(result.change) == [
        "set routing-instances CUST protocols isis interface <INTERFACE WITH 10.97.100.1> level 2 metric 30"
    ]


def test_a_table_without_an_igp_gets_a_line_for_each_assumption(exported):
    head = exported(FAULTS / "table-without-igp.csv", "a b").change.splitlines()
    assert head[2].startswith("! ASSUMED: OSPF area 0, because the network names no protocol or area")
    assert head[3].startswith("! ASSUMED: FRR on a,")


def test_frr_routers_in_both_levels_get_both_metrics(exported):
    result = exported(FAULTS / "clab-both-levels/t.clab.yml", "a b")
    assert statements(result.change) == [" isis metric level-1 30", " isis metric level-2 30"]
    assert statements(result.rollback) == [" no isis metric level-1", " no isis metric level-2"]


def test_a_plan_that_rests_on_more_paths_than_routers_install_says_so(exported):
    change = exported(FAULTS / "eight-paths.csv", "m0 a", format="ios").change
    assert "AFTER THE CHANGE: Traffic is split over up to 8 equal-cost next hops" in change
    assert "The loads rest on ECMP" not in change
    assert (
        "The loads rest on ECMP at a; " in exported(FAULTS / "eight-paths.csv", "m0 a", format="junos").change
    )


def test_the_command_tells_a_stated_format_from_its_default(cli, write):
    write("n.yaml", MIXED)
    write("w.csv", "source,target,weight\nmx,xe,30\nblank,xe,30\n")

    def platforms(*flags):
        done = cli("export", "n.yaml", "--weights", "w.csv", "--direct", "--json", *flags)
        return {step["router"]: step["platform"] for step in json.loads(done.stdout)["steps"]}

    assert platforms("--fallback", "eos") == {"mx": "junos", "blank": "eos"}
    assert platforms("--format", "frr") == {"mx": "frr", "blank": "frr"}


@pytest.mark.parametrize(("keys", "form"), [("", "junos"), ("format: frr, ", "frr")])
def test_a_repair_book_has_the_routers_own_syntax_unless_a_format_is_stated(write, keys, form):
    routers = ", ".join(f"{name}: {{platform: junos}}" for name in "abcd")
    links = (
        f"{{source: {a}, target: {b}, capacity: 1G, weight: 5}}" for a, b in ("ab", "bc", "cd", "da", "ac")
    )
    write("n.yaml", f"routers: {{{routers}}}\nlinks: [{', '.join(links)}]")
    write("d.csv", "source,target,demand\na,c,900\n")
    scenario = (
        f"network: n.yaml\ndemands: d.csv\nsteps: [repairs: {{{keys}iterations: 2000, hot_spots: false}}]"
    )
    (step,) = igplab.run(write("s.yaml", scenario), backend="model")["steps"]
    text = "".join(repair["change"] for repair in step["repairs"])
    assert (step["format"], "set protocols ospf" in text) == (form, form == "junos")


@pytest.mark.lab
@pytest.mark.parametrize(("protocol", "area"), [("ospf", "0"), ("isis", "1-2"), ("isis", "2")])
def test_frr_takes_the_removal_and_has_its_automatic_metric_again(exported, write, protocol, area):
    """FRR's automatic metric is 10 on a veth, in both protocols."""
    content = (PAIR % ("frr", f"area: {area}, weight_set: false")).replace("isis", protocol)
    result = exported(content, "a b")
    show = "show ip ospf interface eth0" if protocol == "ospf" else "show isis interface eth0"
    with igplab.Lab(igplab.read_network(write("n.yaml", content)), protocol=protocol) as lab:
        for (step,), metric in ((result.steps, 30), (result.rollback_steps, 10)):
            lab.vtysh("a", *step.commands)
            assert set(re.findall(r"(?:Cost|Metric): (\d+)", lab.vtysh("a", show))) == {str(metric)}
        interface = (
            lab.vtysh("a", "show running-config").partition("interface eth0\n")[2].partition("exit")[0]
        )
    assert f" {protocol} " in interface
    assert "ospf cost" not in interface
    assert "isis metric" not in interface


def test_the_routers_in_a_database_are_taken_to_be_like_the_one_that_printed_it():
    network = igplab.read_network(DATA / "faults" / "junos-instance.log", capacity="10G")
    result = igplab.export(
        igplab.predict(network, igplab.read_demands("gravity", network)), [7] * 6, loop_free=False
    )
    assert {step.commands[1].partition(" protocols")[0] for step in result.steps} == {
        "set routing-instances CUST"
    }
    assert "ASSUMED: Junos on " in result.change
