"""No password, key, community or banner in a router's files reaches anything that igplab prints, saves or starts.

Each secret is a distinct marker that contains `MARK`, so that a failure shows which statement leaked. Markers
have only lower-case letters, as keywords do.
"""

import json
import random
import re
import zipfile
from itertools import product
from string import ascii_lowercase

import pytest

import igplab
from testbed.addressing import plan_addresses
from testbed.frr.registry import PROTOCOLS
from tests import mixed_network
from tests.mixed_network import ROUTERS
from topologies.basics.log import collect_notes

MARK = "sesame"
ROUNDS = 25
# `@` stands for a secret.
CISCO_STYLE = {
    "": """\
enable secret 5 @
enable password @
username admin privilege 15 password 0 @
snmp-server community @ RO
snmp-server host 203.0.113.9 version 2c @
tacacs-server key 7 @
ntp authentication-key 1 md5 @
crypto isakmp key @ address 203.0.113.9
frobnicate @ @
! the old password was @
key chain links
 key 1
  key-string @
router bgp 64500
 neighbor 203.0.113.9 password @
line vty 0 4
 password @""",
    "interface": """\
description circuit 7, portal login @
ip ospf authentication-key @
ip ospf message-digest-key 1 md5 @
isis password md5 @
ppp chap password @
ip ospf frobnicate @
isis @""",
    "router": """\
area 7 authentication message-digest
area-password clear @
domain-password @ authenticate snp validate
authentication key @
frobnicate @""",
}
BANNERS = {
    "ios": "banner motd ^C\nCall @ for access\ninterface @\n^C",
    "iosxr": "banner motd ;\nCall @ for access\n;",
    "nxos": "banner motd #\nCall @ for access\n#",
    "eos": "banner motd\nCall @ for access\nEOF",
    "frr": "banner motd line Call @ for access",
}
JUNOS = """\
set system root-authentication encrypted-password "$6$@"
set system login message "Call @ for access"
set system radius-server 203.0.113.9 secret "$9$@"
set snmp community @ authorization read-only
set security authentication-key-chains key-chain links key 1 secret "$9$@"
set interfaces ge-0/0/0 description "portal login @"
set interfaces ge-0/0/0 unit 0 frobnicate @
set protocols bgp group peers authentication-key "$9$@"
set protocols {igp} frobnicate @
set protocols {igp} @ @
set protocols {entry} authentication simple-password @
set protocols {entry} hello-authentication-key @
set protocols {entry} @
# the old password was @"""
MALFORMED = (
    "@", " @", "ip address @", "ipv4 address @ @", "ip ospf cost @", "isis metric @", "cost @", "metric @",
    "area @", "network @ area 0", "net @", "router-id @", "redistribute @", "redistribute static route-map @",
    "passive-interface @", "area 7 virtual-link @", "ip route @ @", "bandwidth @", "maximum-paths @",
    "set protocols ospf area @ interface all", "set protocols isis interface all level 2 metric @",
    "set interfaces ge-0/0/0 unit 0 family inet address @", 'set system login message "@', "set apply-groups @",
    "set protocols ospf export @", "deactivate @", "@ {", "@;",
)  # fmt: skip
ROUTING_TABLE = """\
ash#show ip route
Codes: L - local, C - connected, S - static, R - RIP, M - mobile, B - BGP
Gateway of last resort is not set

      192.0.2.0/24 is variably subnetted, 6 subnets, 2 masks
C        192.0.2.0/30 is directly connected, GigabitEthernet1
O        192.0.2.4/30 [110/40] via 192.0.2.2, 00:10:00, GigabitEthernet1
O        192.0.2.8/30 [110/46] via 192.0.2.21, 00:10:00, GigabitEthernet2.100
O        192.0.2.12/30 [110/36] via 192.0.2.21, 00:10:00, GigabitEthernet2.100
O        192.0.2.16/30 [110/11] via 192.0.2.21, 00:10:00, GigabitEthernet2.100
C        192.0.2.20/30 is directly connected, GigabitEthernet2.100
ash#show snmp community
Community name: @
ash#
"""


def with_secrets(igp):
    """Each router's configuration as text, with `@` for each secret."""
    texts = {}
    for name, config in mixed_network.configurations(igp).items():
        if ROUTERS[name] == "junos":
            protocol = "ospf" if igp == "ospf" else "isis"
            entry = f"{protocol}{' area 0.0.0.7' * (igp == 'ospf')} interface ge-0/0/0.0"
            texts[name] = f"{mixed_network.as_text(config)}{JUNOS.format(igp=protocol, entry=entry)}\n"
            continue
        for mode in dict.fromkeys(path[0] for path in config if len(path) > 1):
            config += [(mode, line) for line in CISCO_STYLE[mode.split()[0]].splitlines()]
        texts[name] = f"{mixed_network.as_text(config)}!\n{CISCO_STYLE['']}\n{BANNERS[ROUTERS[name]]}\nend\n"
    return texts


def save(folder, texts):
    folder.mkdir(exist_ok=True)
    for name, text in texts.items():
        markers = (f"{MARK}{name}{first}{second}" for first, second in product(ascii_lowercase, repeat=2))
        (folder / f"{name}.cfg").write_text(re.sub("@", lambda _, markers=markers: next(markers), text))
    return folder


def leaks(text):
    return re.findall(rf"(?i).{{0,80}}{MARK}\w*", text)


def content(path):
    if not zipfile.is_zipfile(path):
        return path.read_text(errors="replace")
    with zipfile.ZipFile(path) as archive:
        return "".join(archive.read(name).decode(errors="replace") for name in archive.namelist())


def test_no_command_prints_or_saves_a_secret(cli, tmp_path):
    texts = with_secrets("ospf")
    save(tmp_path / "backups", texts | {"notes": "The password of the portal is @.\n"})
    save(tmp_path / "tables", {"ash": f"ash#show running-config\n{texts['ash']}{ROUTING_TABLE}"})
    network, traffic = "backups --capacity 1G", "--demands gravity --scale-mlu 0.9"
    lines = [
        *(f"convert {network} out/network{suffix}" for suffix in (".yaml", ".xlsx", ".graphml", ".clab.yml")),
        f"routes {network} --json",
        f"verify {network} --routes tables",
        f"optimize {network} {traffic} --iterations 2000 -o out/weights.csv --report out/plan.html --json",
        f"export {network} {traffic} --weights random --json -o out/change.txt",
        f"prove {network} {traffic} --weights out/weights.csv --routes tables --backend model --out out/proof",
        "run out/proof/scenario/scenario.yaml --backend model --out out/again --json",
        "report out/again/result.json",
    ]
    (tmp_path / "out").mkdir()
    for line in lines:
        done = cli(*line.split())
        assert done.returncode == 0, done.stdout + done.stderr
        assert not leaks(done.stdout + done.stderr), line
        if line.startswith("export"):
            assert {step["router"] for step in json.loads(done.stdout)["steps"]} == set(ROUTERS)
    files = [path for path in (tmp_path / "out").rglob("*") if path.is_file()]
    assert {"frr.conf", "table-1.json", "junit.xml", "report.html"} <= {path.name for path in files}
    assert not {str(path): found for path in files if (found := leaks(content(path)))}


@pytest.mark.parametrize("igp", ["ospf", "both levels"])
def test_neither_the_network_nor_the_labs_configuration_holds_a_secret(tmp_path, igp):
    with collect_notes() as notes:
        network = igplab.read_network(save(tmp_path / "backups", with_secrets(igp)), capacity="1G")
    assert set(network.routers) == set(ROUTERS)
    driver = PROTOCOLS[network.domain.protocol]
    given = [
        driver.configuration(router, network.weights, igplab.Timers(), False)
        for router in plan_addresses(network, driver.name).routers
    ]
    assert not leaks("\n".join([*notes, *given, repr(vars(network))]))


def damaged(text, rng):
    """The text with a line wrapped before or inside a secret, joined to the next, or added in the wrong form."""
    lines = text.splitlines()
    at = rng.choice([number for number, line in enumerate(lines) if "@" in line])
    anywhere = rng.randrange(1, len(lines))
    indent = re.match(" *", lines[anywhere])[0]
    match rng.randrange(5):
        case 0:
            lines[at] = lines[at].replace("@", rng.choice(("\n@", "\n @", "@\n@")), 1)
        case 1:
            lines[anywhere] += f" {lines[at].strip()}"
        case 2:
            lines[at:] = [lines[at][: lines[at].index("@") + 1]]
        case _:
            lines.insert(anywhere, indent + rng.choice(MALFORMED))
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("router", ROUTERS, ids=ROUTERS.get)
def test_no_error_or_note_about_a_damaged_file_quotes_a_secret(tmp_path, router):
    rng, refused = random.Random(router), 0
    samples = [with_secrets("ospf"), with_secrets("both levels")]
    for _ in range(ROUNDS):
        texts = rng.choice(samples)
        folder = save(tmp_path / "backups", texts | {router: damaged(texts[router], rng)})
        with collect_notes() as notes:
            try:
                outcome = repr(vars(igplab.read_network(folder, capacity="1G")))
            except igplab.InputError as error:
                outcome, refused = str(error), refused + 1
        assert not leaks("\n".join([*notes, outcome]))
    assert refused
