import random
import time
from contextlib import suppress
from dataclasses import replace

import pytest

from igplab import InputError, read_network
from tests.topologies.captures import advertised, write_folder
from tests.topologies.configs.junos import BRACES, COMMANDS, SECRETS, commands, parse, router
from tests.topologies.damage import DAMAGES, cut, misreadings, reorder, repeat, wrap
from topologies.basics.log import collect_notes

FORMS = pytest.mark.parametrize("content", [BRACES, COMMANDS], ids=["braces", "set"])
ASH = router("ash", 1, "protocols ospf area 0 interface all interface-type p2p")


def settings(content):
    config = parse(content)
    ports = {name: replace(port, location=None) for name, port in config.interfaces.items()}
    return replace(config, location=None, interfaces=ports, static_routes=set(config.static_routes))


def costs(more):
    ports = parse(router("birch", 2, more)).interfaces.values()
    return {port.name: (own.cost, own.inherited_cost) for port in ports for own in port.ospf.values()}


def test_braces_and_set_commands_are_one_configuration():
    assert settings(BRACES) == settings(COMMANDS)
    assert parse(BRACES).interfaces["ge-0/0/0.0"].description == "to ash; port {1} #2"


@FORMS
@pytest.mark.parametrize(
    "saved",
    [
        "{}",
        '#RANCID-CONTENT-TYPE: juniper\n#\n# birch> show chassis hardware\n# Chassis  MX204 "rev B\n{}',
        "# Hostname: birch\n# Model: mx204\n{}",
        'Last login: Tue from "home\n--- JUNOS 21.4R3.15\n{{master}}\nops@birch> show configuration\n{}ops@birch> ',
        "==== birch ====\n{}==== end ====\n",
        "[edit]\nops@birch# show\n{}[edit]\nops@birch# ",
    ],
    ids=["plain", "RANCID", "Oxidized", "log", "script", "configuration mode"],
)
def test_a_backup_reads_however_it_was_saved(tmp_path, content, saved):
    network = read_network(write_folder(tmp_path, {"a": ASH, "b": saved.format(content)}))
    assert {(arc.interface, arc.weight, arc.capacity) for arc in network.arcs if arc.source == "birch"} == {
        ("ge-0/0/0.0", 120, 1_000),
        ("xe-0/1/0.20", 700, 10_000),
    }
    assert advertised(network, "e2") == {("birch", "203.0.113.0/25", "e2", 45, None)}
    assert not network.igp.of("birch").max_metric


def test_braces_need_no_line_breaks_and_commands_may_stand_between_them():
    config = parse("""
        interfaces { ge-0/0/0 { unit 0 { family inet { address 192.0.2.2/30 } } } }
        set interfaces ge-0/0/0 description "to ash"
        protocols
        { ospf { area 1 { stub default-metric 7 no-summaries; interface ge-0/0/0 { metric 5; passive; } } }
          replace:
          ospf { area 2 { interface ge-0/0/0 { metric 6; } } } }
        set system host-name birch
    """)
    own = config.interfaces["ge-0/0/0.0"].ospf[None]
    assert config.interfaces["ge-0/0/0.0"].description == "to ash"
    assert (config.hostname, own.area, own.cost, own.passive) == ("birch", "2", 6, False)


def test_commands_take_effect_in_order():
    assert costs("""
        edit protocols ospf area 0
        interface ge-0/0/0 metric 5
        interface ge-0/0/0.0 metric 6
        interface xe-0/1/0.0 metric 7 passive
        interface lo0.0 metric 8
        top
        deactivate protocols ospf area 0.0.0.0 interface xe-0/1/0.0
        activate protocols ospf area 0.0.0.0 interface xe-0/1/0.0
        delete protocols ospf area 0.0.0.0 interface lo0
    """) == {"ge-0/0/0.0": (6, None), "xe-0/1/0.0": (7, None)}


@pytest.mark.parametrize(
    ("applied", "inherited"),
    [
        ("apply-groups [ A B ]", 1),
        ("apply-groups [ B A ]", 2),
        ("apply-groups A\nprotocols ospf area 0 apply-groups B", 2),
        ("apply-groups [ A B ]\nprotocols ospf area 0 interface ge-0/0/0.0 apply-groups-except A", 2),
        ("groups C protocols apply-groups B\napply-groups C", 2),
        ("apply-groups A\ndeactivate groups A", None),
        ("", None),
    ],
)
def test_the_innermost_and_then_the_first_group_prevails(applied, inherited):
    assert costs(f"""
        groups A protocols ospf area <*> interface <ge-*> metric 1
        groups B protocols ospf area <*> interface <*> metric 2
        protocols ospf area 0 interface ge-0/0/0.0
        protocols ospf area 0 interface xe-0/1/0.0 metric 30
        {applied}
    """) == {"ge-0/0/0.0": (None, inherited), "xe-0/1/0.0": (30, None)}


def test_a_wildcard_creates_nothing_and_matches_what_other_groups_create():
    groups = "groups A protocols ospf area <*> interface <*> metric 4\napply-groups [ A B ]"
    assert not parse(router("birch", 2, groups)).ospf
    assert costs(f"{groups}\ngroups B protocols ospf area 0 interface lo0.0") == {"lo0.0": (None, 4)}


def test_a_wildcard_that_a_web_page_dropped_is_listed():
    config = parse("groups { A { interfaces { { mtu 9192; } } } }\n" + commands("""
        interfaces ae0 apply-groups A
        interfaces ae0 unit 0 family inet address 192.0.2.1/30
    """))  # fmt: skip
    assert config.interfaces["ae0.0"].mtu == 9178
    assert config.unmodelled == [(None, "A group's block that has lost its name, and was taken to be <*>,")]


def test_a_units_statements_may_share_a_command():
    (port,) = parse(
        "set interfaces ge-0/0/0.7 vlan-id 7 family inet address 192.0.2.1/30\n"
    ).interfaces.values()
    assert (port.vlan, str(port.addresses[0].ip)) == ("7", "192.0.2.1")


def test_a_cluster_has_the_name_of_its_first_node():
    content = 'groups node1 system host-name b\ngroups node0 system host-name a\napply-groups "${node}"'
    assert parse(commands(content)).hostname == "a"


def test_the_members_of_an_interface_range_get_its_statements():
    config = parse(commands("""
        interfaces interface-range UP member-range xe-0/0/1 to xe-0/0/3
        interfaces interface-range UP member "xe-1/0/[4-5,9]"
        interfaces interface-range UP ether-options 802.3ad ae0
        interfaces interface-range OFF member xe-0/0/2
        interfaces interface-range OFF member "xe-*/0/9"
        interfaces interface-range OFF disable
        interfaces ae0.0 family inet address 192.0.2.1/30
    """))  # fmt: skip
    assert set(config.interfaces["ae0.0"].members) == {"xe-0/0/1", "xe-0/0/3", "xe-1/0/4", "xe-1/0/5"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("protocols {\n ospf {\n }\n", 'line 1: the block that opens here has no "}"'),
        ("protocols {\n}\n}\n", 'line 3: this "}" closes no block'),
        ("protocols {\n ospf {\n  reference-bandwidth 10\n0g;\n }\n}", "line 4: this line is not a whole"),
        ("proto\ncols {\n ospf;\n}\nsystem {\n}", "line 2: this line is not a whole"),
        ('interfaces {\n lo0 {\n  description "a;\n }\n lo1 { description "b"; }\n}', "line 3: this quoted"),
        ("interfaces {\n /* note\n}\n", "line 2: this comment never ends"),
        ("version 1;\nprotocols { /* ACCESS-DENIED */ };\n", "line 2: the router did not show this part"),
        ("protocols {}\nset system host-name a;\n", "line 2: this line is not a whole"),
        ("set protocols ospf area 0 interface lo0 metric 1\n00\n", "line 2: this line is not a whole"),
        ("interfaces {\n {% for port in ports %}\n}\n", "line 2: this file is a template"),
        ("interfaces {\n lo0;\n {\n }\n}\n", "line 3: this line is not a whole"),
        ("set protocols ospf export [ A B\n", "line 1: this line is not a whole"),
        ("set system host-name a\nset prot ospf area 0\n", "line 2: igplab does not expand abbreviations"),
        ("set system host-name a\nrename interfaces ae0 to ae1\n", 'line 2: igplab does not run the command "rename"'),
        ("\nset interfaces lo0 unit 0 family inet address 192.0.2/24\n", 'line 2: Junos would not accept'),
        ("set protocols ospf reference-bandwidth\n", 'line 1: Junos would not accept this "reference-bandwidth"'),
        ("set protocols isis level 3 disable\n", 'line 1: Junos would not accept this "level"'),
        ("set protocols ospf area 0 virtual-link neighbor-id 192.0.2.1\n", 'this "virtual-link"'),
        ("groups { a; }\n" + "protocols {" * 5_000 + "}" * 5_000, "nests its statements more deeply"),
    ],
    ids=lambda value: value[:30],
)  # fmt: skip
def test_a_broken_configuration_is_refused_with_its_line(content, message):
    with pytest.raises(InputError) as error:
        parse(content)
    assert message in str(error.value)


@FORMS
@pytest.mark.parametrize("damage", [wrap, reorder, repeat])
def test_damage_gives_the_same_configuration_or_says_so(content, damage):
    assert not misreadings(content, settings, damage, rounds=40, excuses=("indentation disagrees",))


def test_braces_that_are_cut_inside_a_section_are_refused():
    for seed in range(100):
        kept = "\n".join(cut(BRACES.split("\n"), random.Random(seed)))
        if kept[kept.rfind("\n}") + 2 :].count(" {\n"):
            with pytest.raises(InputError, match=r"birch\.conf, line \d+"):
                parse(kept)


@FORMS
def test_no_secret_reaches_a_message_or_the_network(tmp_path, content):
    for seed in range(50):
        lines = DAMAGES[seed % len(DAMAGES)](content.split("\n"), random.Random(seed))
        with collect_notes() as notes:
            try:
                said = repr(read_network(write_folder(tmp_path, {"a": ASH, "b": "\n".join(lines)})))
            except InputError as error:
                said = str(error)
        assert not [secret for secret in SECRETS if secret in f"{said} {notes}"]


@pytest.mark.parametrize("filler", ['\\"', " ", " /*", "[ ", " disable", "\n ", "a", " #"])
def test_a_long_line_takes_linear_time(filler):
    start = time.process_time()
    for content in ("set protocols ospf @\n", "protocols {\n ospf @;\n}\n"):
        with suppress(InputError):
            parse(content.replace("@", filler * 20_000))
    assert time.process_time() - start < 2
