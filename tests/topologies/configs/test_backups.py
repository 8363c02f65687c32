"""A ring of IOS, IOS-XR, NX-OS and EOS. Expected values are worked out by hand from the vendors' defaults."""

import random
import re

import pytest

from igplab import InputError, read_network
from tests.topologies import damage
from tests.topologies.captures import DATA, advertised, write_folder
from topologies.files import folders

BACKUPS = {path.name: path.read_text() for path in sorted((DATA / "backups").iterdir())}


def essentials(network):
    arcs = {
        (arc.source, arc.interface, arc.target, arc.weight, arc.capacity, arc.area) for arc in network.arcs
    }
    return arcs, set(network.igp.prefixes), dict(network.igp.routers)


@pytest.fixture(scope="module")
def ring():
    return read_network(DATA / "backups")


def test_costs_and_capacities_follow_each_vendors_rules(ring):
    assert {(arc.source, arc.interface): (arc.weight, arc.capacity, arc.weight_set) for arc in ring.arcs} == {
        ("ash", "Port-channel1"): (50, 2_000, False),
        ("ash", "TenGigabitEthernet1/0.12"): (41, 10_000, True),
        ("birch", "Bundle-Ether1"): (22, 2_000, False),
        ("birch", "TenGigE0/0/0/2"): (23, 10_000, False),
        ("cedar", "Ethernet1/1"): (4, 10_000, False),
        ("cedar", "Ethernet1/2"): (34, 25_000, True),
        ("elm", "Ethernet1"): (10, 25_000, False),
        ("elm", "Ethernet2.12"): (14, 10_000, True),
    }
    assert ring.igp.not_modelled == ()


def test_each_router_keeps_its_own_platform_process_and_ecmp_limit(ring):
    assert [(own.platform, own.process, own.max_paths) for own in map(ring.igp.of, ring.routers)] == [
        ("ios", "7", 4),
        ("iosxr", "CORE", 32),
        ("nxos", "UNDERLAY", 8),
        ("eos", "1", 128),
    ]


def test_prefixes_are_those_of_loopbacks_passive_interfaces_and_policies(ring):
    assert {(own.router, str(own.prefix), own.kind, own.metric) for own in ring.igp.prefixes} == {
        ("ash", "192.0.2.1/32", "internal", 1),
        ("ash", "203.0.113.0/26", "internal", 100),
        ("ash", "203.0.113.64/27", "internal", 100),
        ("ash", "10.1.0.0/16", "e1", 33),
        ("birch", "192.0.2.2/32", "internal", 2),
        ("birch", "10.2.0.0/16", "e2", 44),
        ("cedar", "192.0.2.3/32", "internal", 1),
        ("elm", "192.0.2.4/32", "internal", 10),
    }


def as_rancid(name, text):
    kind = {"ash.cfg": "cisco", "birch.cfg": "cisco-xr", "cedar.cfg": "cisco-nx", "elm.cfg": "arista"}[name]
    body = re.sub(r"(?m)^(Building|Current|! ?Command|! device|!! IOS).*\n", "", text)
    return f"!RANCID-CONTENT-TYPE: {kind}\n!\n" + "!Slot 0: type, serial number\n" * 300 + body


def as_session(name, text):
    host = name.removesuffix(".cfg")
    prompt = f"RP/0/RP0/CPU0:{host}#" if host == "birch" else f"{host}#"
    paged = text.replace("\nrouter", "\n --More-- " + "\b" * 10 + "router")
    return f"{prompt}terminal length 24\n{prompt}show running-config\n{paged}\n{prompt}exit\n"


def with_captions(text):
    labels = "IP  100000   [1], 192.0.2.9/32\n    via M, 192.0.2.9, pop\n          interface Ethernet31\n"
    return f"## show version\nUptime: 1 day\n## show running-config\n{text}----- show mpls lfib route -----\n{labels}"


LAYOUTS = {
    "RANCID": lambda: {f"core/configs/{name[:-4]}.example.net": as_rancid(name, text) for name, text in BACKUPS.items()}
    | {"core/configs/CVS/ash.example.net": "hostname ash\ninterface lo\n", "core/router.db": "ash;cisco;up\n"},
    "Oxidized": lambda: {f"192.0.2.{n}": "! Processor ID: 1\n" + text for n, text in enumerate(BACKUPS.values(), 1)},
    "Batfish": lambda: {f"configs/{name[:-4]}/show_running-config.txt": text for name, text in BACKUPS.items()},
    "one log": lambda: {"all.log": "".join(as_session(*item) for item in BACKUPS.items()).replace("\n", "\r\n")},
    "captions": lambda: {name: with_captions(text) for name, text in BACKUPS.items()},
    "joined": lambda: {"all.txt": "".join(BACKUPS.values())},
    "trailing blanks": lambda: {name: text.replace("\n", "  \n") for name, text in BACKUPS.items()},
    "double spaced": lambda: {name: text.replace("\n", "\n\n") for name, text in BACKUPS.items()},
    "tabs": lambda: {name: re.sub(r"(?m)^ +", lambda own: "\t" * len(own[0]), text) for name, text in BACKUPS.items()},
    "no headers": lambda: {name: text[text.index("hostname") :] for name, text in BACKUPS.items()},
    "no indentation": lambda: {name: re.sub(r"(?m)^ +", "", text) for name, text in BACKUPS.items()},
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_backups_read_the_same_however_they_were_saved(tmp_path, ring, layout):
    assert essentials(read_network(write_folder(tmp_path, LAYOUTS[layout]()))) == essentials(ring)


def test_configurations_without_an_igp_are_refused_as_such(tmp_path):
    files = {
        name: f"hostname {name}\ninterface Gi0/1\n ip address 192.0.2.1 255.255.255.0\n" for name in "ab"
    }
    with pytest.raises(InputError, match=r"no configuration here \(IOS\) runs OSPF or IS-IS"):
        read_network(write_folder(tmp_path, files))


def test_an_empty_backup_is_named(tmp_path, caplog):
    read_network(write_folder(tmp_path, BACKUPS | {"fir.cfg": "", "show_vrf.txt": ""}))
    assert "skipped 1 empty file: fir.cfg. If a backup failed, that router is missing." in caplog.text


@pytest.mark.parametrize(
    ("lines", "listed"),
    [
        (" frobnicate 7", 'The statement "frobnicate" under "router ospf"'),
        (" swordfish", "An unknown statement is not modelled, on ash (line "),
        (" area 0 authentication\n swordfish 7", "An unknown statement is not modelled, on ash (line "),
    ],
)
def test_an_unknown_statement_is_named_unless_it_may_be_the_rest_of_a_secret(tmp_path, lines, listed):
    ash = BACKUPS["ash.cfg"].replace("router ospf 7\n", f"router ospf 7\n{lines}\n")
    (sentence,) = read_network(write_folder(tmp_path, BACKUPS | {"ash.cfg": ash})).igp.not_modelled
    assert sentence.startswith(listed)


@pytest.mark.parametrize("name", BACKUPS)
@pytest.mark.parametrize("harm", [damage.wrap, damage.cut, damage.repeat])
def test_a_damaged_configuration_is_read_rightly_or_refused(tmp_path, caplog, name, harm):
    def read(text):
        return essentials(read_network(write_folder(tmp_path, BACKUPS | {name: text}), capacity="1G"))

    # NX-OS prints no last line, and a file that is cut within its header is no configuration at all.
    excuses = (
        ("not in this process", "other end of", "skipped 1 ", "has no block") if harm is damage.cut else ()
    )
    assert not damage.misreadings(BACKUPS[name], read, harm, 12, excuses)
    assert "s3cret" not in caplog.text


@pytest.mark.parametrize("seed", range(5))
def test_the_order_of_blocks_does_not_matter(tmp_path, ring, seed):
    files = {}
    for name, text in BACKUPS.items():
        head, mark, body = text.removesuffix("end\n").partition("hostname")
        blocks = re.split(r"(?m)(?<=^!\n)|(?<=\n\n)", mark + body)
        random.Random(seed).shuffle(blocks)
        files[name] = head + "".join(blocks) + "end\n"
    assert essentials(read_network(write_folder(tmp_path, files))) == essentials(ring)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("ash.cfg", "!\nend\n", "", r"ash\.cfg, line \d+: this running configuration is cut short"),
        ("ash.cfg", "bandwidth 100000", "bandwidth 10\n0000", "rest of the line above"),
        ("ash.cfg", "2.1 255.255.255.255", "2.1", 'IOS would not accept this "ip address"'),
        ("ash.cfg", "0.0.0.255 area", "0.255.0.255 area", 'IOS would not accept this "network"'),
        ("ash.cfg", "!\ninterface GigabitEthernet0/4\n", "", "lines were lost, repeated or moved"),
        ("ash.cfg", "cost 41\n!\n", "hello-interval 10\n!\n ip ospf cost 41\n", "lost, repeated or moved"),
        (
            "ash.cfg",
            "Ethernet0/4\n",
            "Ethernet0/4 snmp-server community s3cret\n",
            'this "interface" statement',
        ),
        ("ash.cfg", "^C\n!", "!", "this banner never ends"),
        ("birch.cfg", "end-policy", "", "this policy or set never ends"),
        ("birch.cfg", "cost 23", "cost s3cret", 'IOS-XR would not accept this "area cost"'),
        ("cedar.cfg", "line console", "hostname fir", "a second router's configuration starts here"),
    ],
)
def test_damage_is_refused_with_its_place(tmp_path, name, old, new, message):
    with pytest.raises(InputError, match=message) as raised:
        read_network(write_folder(tmp_path, BACKUPS | {name: BACKUPS[name].replace(old, new)}))
    assert "s3cret" not in str(raised.value)


@pytest.mark.parametrize(
    ("name", "old", "new", "subject"),
    [
        (
            "ash.cfg",
            " ip ospf cost 41",
            " ip ospf cost 41\n ip ospf novelty s3cret",
            '"ip ospf novelty" on an',
        ),
        ("ash.cfg", " passive-interface default", " s3cretword\n passive-interface default", "line 67"),
        ("ash.cfg", " set metric 33", " match community s3cret", "Part of a route-map"),
        ("ash.cfg", " ip ospf cost 41", " ip ospf cost 41\n ip policy route-map s3cret", "Policy-based"),
        ("birch.cfg", " apply-group CORE", " apply-group CORE s3cret", "configuration group"),
        ("birch.cfg", "  cost 23", "  cost 23\n  mpls traffic-eng", "MPLS"),
        ("birch.cfg", "set ospf-metric 44", "apply s3cret", "Part of a route-map or policy"),
        ("cedar.cfg", "  speed 10000\n", "", "speed that no statement gives, and 10 Gbit/s was assumed"),
        ("elm.cfg", "ip routing", "interface Vlan9\n   ip address 203.0.113.2/26", "only other routers"),
        ("elm.cfg", "gfull\n   no switchport", "gfull", 'without "no switchport"'),
    ],
)
def test_what_is_not_understood_is_listed_without_its_arguments(tmp_path, caplog, name, old, new, subject):
    files = BACKUPS | {name: BACKUPS[name].replace(old, new)}
    (sentence,) = read_network(write_folder(tmp_path, files), capacity="1G").igp.not_modelled
    assert subject in sentence
    assert name.removesuffix(".cfg") in sentence
    assert "s3cret" not in caplog.text


SHOWN = """cedar# show interface
Ethernet1/1 is {state}
admin state is up, Dedicated Interface
  Internet Address is 198.51.100.6/30
  MTU 1500 bytes, BW 1000000 Kbit , DLY 10 usec
"""


def test_show_interfaces_gives_speeds_and_ports_that_are_down(tmp_path, caplog):
    files = BACKUPS | {"cedar.cfg": BACKUPS["cedar.cfg"].replace("  speed 10000\n", "")}
    network = read_network(write_folder(tmp_path, files | {"shown.txt": SHOWN.format(state="up")}))
    assert [(arc.weight, arc.capacity) for arc in network.arcs if arc.interface == "Ethernet1/1"] == [
        (40, 1000)
    ]
    assert network.igp.not_modelled == ()
    network = read_network(
        write_folder(tmp_path, {"shown.txt": SHOWN.format(state="down (Link not connected)")})
    )
    assert len(network.links) == 3
    assert "has as down: cedar Ethernet1/1" in caplog.text


def test_other_files_are_skipped_with_a_note(tmp_path, caplog, ring):
    others = {"notes.txt": "Call the carrier on Monday.\n", "map.png": "x", "vrp.cfg": "#\n sysname fir\n#\n"}
    assert essentials(read_network(write_folder(tmp_path, BACKUPS | others))) == essentials(ring)
    assert "skipped 2 files without a configuration or a database: map.png; notes.txt" in caplog.text
    assert "configurations of Huawei or H3C are not read, so vrp.cfg" in caplog.text


def test_a_running_configuration_is_preferred_to_an_older_file(tmp_path, caplog, ring):
    older = BACKUPS["ash.cfg"].partition("bytes\n")[2].replace("cost 41", "cost 1")
    assert essentials(read_network(write_folder(tmp_path, {"a/startup.cfg": older} | BACKUPS))) == essentials(
        ring
    )
    assert re.search("Passed over .*startup.cfg", caplog.text)


@pytest.mark.parametrize(
    ("limit", "value", "message"), [("MAX_FILES", 3, "3 files"), ("MAX_FOLDER_BYTES", 100, "GiB")]
)
def test_a_folder_past_a_limit_is_refused(monkeypatch, limit, value, message):
    monkeypatch.setattr(folders, limit, value)
    with pytest.raises(InputError, match=f"holds more than .*{message}"):
        read_network(DATA / "backups")


def test_the_fault_with_two_ios_configurations():
    network = read_network(DATA / "faults/ios-configs")
    assert {(arc.source, arc.weight, arc.capacity) for arc in network.arcs} == {
        ("ash", 10, 1000),
        ("birch", 20, 1000),
    }
    assert not advertised(network, "e1", "e2")
