"""From running routers to a safe plan, with no file but what igplab collects and what nfdump prints.

Every router of a lab with two areas runs sshd in front of vtysh, snmpd, and softflowd on each interface. The lab has no
route out, so igplab and nfcapd run inside one of its routers. Mininet's routers see the host's programs.
"""

import base64
import grp
import io
import json
import pwd
import re
import shlex
import tarfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import igplab
from testbed.addressing import plan_addresses
from testbed.backends.base import python_module
from testbed.plan.types import EDGE, EDGE_IFINDEX
from tests import programs
from tests.scenarios.collect import sshd
from traffic.packets import FRAME_BYTES

NETWORK = """\
links:
  - {source: S, target: A, capacity: 10G, weight: 10, area: 0}
  - {source: S, target: B, capacity: 10G, weight: 30, area: 0}
  - {source: A, target: B, capacity: 10G, weight: 7, area: 0}
  - {source: A, target: C, capacity: 10G, weight: 11, area: 1}
  - {source: C, target: D, capacity: 10G, weight: 13, area: 1}
  - {source: B, target: D, capacity: 10G, weight: 20, area: 1}
"""
DEMANDS = "source,target,demand\nS,B,4G\nS,C,3G\nS,D,2G\nD,S,2G\nC,B,1G\nB,C,3G\n"
FILLER = "source,target,demand\n" + "".join(f"{source},A,1G\n" for source in "SBCD")
"""libpcap drops its first block of packets, and holds back the last. This traffic fills both, and is then ignored."""
CACHE_TIMEOUT = ".1.3.6.1.4.1.8072.1.5.3.1.2.1.3.6.1.2.1.2.2"
"""Set to 0, it makes snmpd give its counters as they are now. Otherwise the first poll would predate the logins."""
TOOLS = "env", *(f"{key}={value}" for key, value in programs.ENVIRONMENT.items())
COMMUNITY, SECONDS, IP_BYTES = "sesame", 12, FRAME_BYTES - 14


def in_background(name, *words, **environment):
    settings = (f"{key}={value}" for key, value in (programs.ENVIRONMENT | environment).items())
    command = ["timeout", programs.LIFETIME, "env", *settings, programs.program(name), *map(str, words)]
    return f"({shlex.join(command)}; echo ENDED) </dev/null >>/run/{name}.log 2>&1 &"


def is_serving(lab, name, router):
    """Whether ports 22 and 161 are open, and each interface's softflowd has its socket."""
    state = lab.run(name, "sh", "-c", "cat /proc/net/tcp /proc/net/udp /run/*.log; ls /run")
    assert "ENDED" not in state, state
    return all(
        own in state
        for own in (":0016 ", ":00A1 ", f"{EDGE}.control", *(f"{port.name}.control" for port in router.ports))
    )


def start_servers(lab, folder, routers):
    # As root, sshd would need a capability that routers lack. So it runs as FRR's user, and may read the test's files.
    user, group, rights = (
        pwd.getpwnam("frr").pw_uid,
        grp.getgrnam("frrvty").gr_gid,
        "+dac_override,+net_bind_service",
    )
    as_frr = (
        f"--reuid={user}",
        f"--regid={group}",
        "--clear-groups",
        f"--inh-caps={rights}",
        f"--ambient-caps={rights}",
    )
    ssh = sshd.write_files(folder, {"operator": "vtysh"}, "0.0.0.0", user, group)
    ssh_server = *as_frr, "env", *(f"{key}={value}" for key, value in ssh.items()), programs.program("sshd")
    (folder / "snmpd.conf").write_text(f"rwcommunity {COMMUNITY}\n")
    collector = in_background("nfcapd", "-w", "/run/flows", "-p", 2055, "-P", "/run/nfcapd.pid")
    lab.run("S", "sh", "-c", f"mkdir /run/flows; {collector}")
    for name, router in zip(lab.network.routers, routers, strict=True):
        modules = "system_mib,ifTable,ifXTable,nsCache,vacm_conf"
        servers = [
            in_background("setpriv", *ssh_server, "-D", "-e", "-f", folder / "sshd_config"),
            in_background(
                "snmpd",
                "-f",
                "-Lo",
                "-C",
                "-c",
                folder / "snmpd.conf",
                "-I",
                modules,
                SNMP_PERSISTENT_DIR="/run/snmp",
            ),
        ]
        for interface, ifindex in (
            {EDGE: EDGE_IFINDEX} | {port.name: port.ifindex for port in router.ports}
        ).items():
            words = (
                "-i",
                f"{ifindex}:{interface}",
                "-n",
                f"{routers[0].loopback}:2055",
                "-c",
                f"/run/{interface}.control",
            )
            servers.append(
                in_background(
                    "softflowd",
                    "-d",
                    "-v",
                    9,
                    "-B",
                    1 << 24,
                    *words,
                    "-p",
                    f"/run/{interface}.pid",
                    "inbound and udp",
                )
            )
        lab.run(name, "sh", "-c", " ".join(servers))
    for name, router in zip(lab.network.routers, routers, strict=True):
        programs.wait_until(partial(is_serving, lab, name, router), f"{name}'s servers")
        lab.run(name, *TOOLS, "snmpset", "-v2c", "-c", COMMUNITY, "127.0.0.1", CACHE_TIMEOUT, "i", "0")


def has_answered_a_poll(lab, name):
    """Whether a router has sent more datagrams than `start_servers` and the reading of its counters take."""
    sent = re.search(r"Udp: \d+ \d+ \d+ (\d+)", lab.run(name, "cat", "/proc/net/snmp"))[1]
    return int(sent) > 4


def flow_records(lab, ignored):
    tools = shlex.join(TOOLS)
    for name in lab.network.routers:
        lab.run(
            name,
            "sh",
            "-c",
            f"for own in /run/*.control; do {tools} softflowctl -c $own expire-all; done; sleep 0.3",
        )
    lab.run(
        "S",
        "sh",
        "-c",
        "sleep 1; kill $(cat /run/nfcapd.pid); while [ -e /run/nfcapd.pid ]; do sleep 0.1; done",
    )
    return lab.run("S", "sh", "-c", f"{tools} nfdump -R /run/flows -o csv 'not dst ip {ignored}'")


@pytest.mark.lab
@pytest.mark.timed
@pytest.mark.parametrize("backend", ["mininet"])
def test_collect_verify_recover_the_traffic_and_plan_a_safe_change(backend, cli, write, tmp_path):
    network = igplab.read_network(write("lab.yaml", NETWORK))
    demands, plan = igplab.read_demands(write("lab.csv", DEMANDS), network), plan_addresses(network, "ospf")
    routers, filler = plan.routers, igplab.read_demands(write("filler.csv", FILLER), network)
    write("routers.csv", "host,user\n" + "".join(f"{router.loopback},operator\n" for router in routers))
    words = "collect", tmp_path / "routers.csv", "--platform", "frr", "--ssh-config", tmp_path / "ssh_config"
    collect = [*python_module("igplab"), *map(str, words), "-o", "/run/net", "--counters", f"{SECONDS}s"]
    with igplab.Lab(network, backend=backend) as lab, ThreadPoolExecutor(1) as pool:
        start_servers(lab, tmp_path, routers)
        lab.replay(filler, packets=12_000, flows=1)
        collecting = pool.submit(
            lab.run,
            "S",
            "env",
            "TMPDIR=/run",
            f"IGPLAB_SNMP_COMMUNITY={COMMUNITY}",
            f"PATH={programs.ENVIRONMENT['PATH']}",
            *collect,
        )
        programs.wait_until(
            lambda: collecting.done() or all(has_answered_a_poll(lab, name) for name in network.routers),
            "the first poll",
        )
        measured = lab.replay(demands, packets=60_000, rate=15_000, flows=10)
        assert "Saved 5 of 5 routers" in collecting.result()
        lab.replay(filler, packets=12_000, flows=1)
        write("flows.csv", flow_records(lab, plan.destinations["A"].address))
        archive = base64.b64decode(lab.run("S", "sh", "-c", "tar -cz -C /run net | base64"))
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(tmp_path, filter="data")

    verified = cli("verify", "net", "--routes", "net", "--json")
    assert (verified.returncode, json.loads(verified.stdout)["routers"]) == (0, 5), (
        verified.stdout + verified.stderr
    )

    collected = igplab.read_network(tmp_path / "net")
    assert len(collected.areas) == 2
    recovered = igplab.predict(collected, igplab.read_demands(tmp_path / "flows.csv", collected, period=1))
    packets = dict(
        zip((arc.address for arc in collected.arcs), recovered.loads * 1e6 / 8 / IP_BYTES, strict=True)
    )
    busy = np.flatnonzero(measured.packets > 0.1 * measured.packets.max())
    assert len(busy) > 5
    assert [packets[str(plan.ports[arc].address)] for arc in busy] == pytest.approx(
        measured.packets[busy].tolist(), rel=0.03
    )

    flows = "--demands", "flows.csv", "--period", f"{SECONDS}s"
    checked = cli(
        "verify-traffic", "net", *flows, "--scale", FRAME_BYTES / IP_BYTES, "--counters", "net/counters.csv"
    )
    assert (checked.returncode, "of all 12 counted loads" in checked.stdout) == (0, True), (
        checked.stdout + checked.stderr
    )

    planned = cli("optimize", "net", *flows, "--scale-mlu", 0.9, "--safe", "--iterations", 20_000, "--json")
    found = json.loads(planned.stdout)
    assert (found["safe"], found["after"]["mlu"] < 0.8) == (True, True)
