"""Playbooks, judged by Ansible itself. They reach no router: FRR's steps run on this host, against a stand-in."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import igplab
from tests import examples, mixed_network, samples

VTYSH = """\
#!/bin/sh
# Keeps each call, and shows the last cost that it was given.
echo "$*" >> "$CALLS"
case "$*" in *show*) echo "  Cost: ${SHOWN:-$(grep -o 'cost [0-9]*' "$CALLS" | tail -1 | cut -c6-)}" ;; esac
"""


@pytest.fixture
def ansible(tmp_path):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/vtysh").write_text(VTYSH)
    (tmp_path / "bin/vtysh").chmod(0o755)

    def run(playbooks, *words, hosts=(), **environment):
        for number, text in enumerate(playbooks):
            (tmp_path / f"{number}.yml").write_text(text)
        local = {"ansible_connection": "local", "ansible_python_interpreter": sys.executable}
        (tmp_path / "hosts.yml").write_text(
            yaml.safe_dump({"all": {"hosts": dict.fromkeys(hosts), "vars": local}})
        )
        environment |= {"PATH": f"{tmp_path / 'bin'}:{os.environ['PATH']}", "CALLS": str(tmp_path / "calls")}
        environment |= {"HOME": str(tmp_path), "LC_ALL": "C.UTF-8", "ANSIBLE_PIPELINING": "1"}
        (tmp_path / "calls").write_text("")
        files = [f"{number}.yml" for number in range(len(playbooks))]
        command = [Path(sys.executable).with_name("ansible-playbook"), "-i", "hosts.yml", *words, *files]
        done = subprocess.run(
            command,
            cwd=tmp_path,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=200,
        )
        return done, re.findall(r"cost (\d+)", (tmp_path / "calls").read_text())

    return run


def mixed(tmp_path, igp):
    network = igplab.read_network(
        mixed_network.save(mixed_network.configurations(igp), tmp_path / igp), capacity="1G"
    )
    before = igplab.predict(network, igplab.read_demands("gravity", network))
    return igplab.export(before, range(30, 42), loop_free=False)


def modules(playbook):
    tasks = (task for play in yaml.safe_load(playbook)[1:] for task in play["tasks"][0]["block"])
    return [(key, task[key]) for task in tasks for key in task if key.endswith("_config")]


def test_every_platform_and_odd_names_pass_the_syntax_check(ansible, tmp_path):
    exports = [mixed(tmp_path, igp) for igp in ("ospf", "both levels")]
    names = ("all", "{{ 1 / 0 }}", "a:b", "a_b", *samples.ODD_NAMES)
    network = examples.network_of(list(zip(names, (*names[1:], names[0]), strict=True)))
    before = igplab.predict(network, igplab.read_demands("gravity", network))
    exports += [
        igplab.export(before, [5] * len(network.arcs), loop_free=False),
        igplab.export(before, network.weights),
    ]
    playbooks = [text for own in exports for text in igplab.ansible_playbooks(own)]
    done, _ = ansible(playbooks, "--syntax-check")
    assert done.returncode == 0, done.stderr
    hosts = {play["hosts"] for play in yaml.safe_load(playbooks[4])[1:]}
    assert len(hosts) == len(names)
    assert all(re.fullmatch(r"\w[\w.-]*", host) and host != "all" for host in hosts)
    assert "1 / 0" not in str(yaml.safe_load(playbooks[4]))
    assert ansible([playbooks[0].replace("ios_config", "ios_konfig")], "--syntax-check")[0].returncode


def test_each_vendor_gets_its_own_module_and_the_statements_of_the_text(tmp_path):
    change, rollback = map(modules, igplab.ansible_playbooks(mixed(tmp_path, "ospf")))
    assert {name for name, _ in change} == {
        "cisco.ios.ios_config",
        "cisco.iosxr.iosxr_config",
        "cisco.nxos.nxos_config",
        "arista.eos.eos_config",
        "junipernetworks.junos.junos_config",
    }
    removals = [arguments for _, arguments in rollback]
    assert {
        "parents": ["interface GigabitEthernet2.100"],
        "lines": ["no ip ospf cost"],
        "match": "none",
    } in removals
    assert {"lines": ["delete protocols ospf area 0.0.0.7 interface ge-0/0/1.100"]} in removals


@pytest.fixture
def two_steps():
    network = igplab.read_network("ring:3")
    before = igplab.predict(network, igplab.read_demands("gravity", network))
    written = igplab.export(before, (5, 1, 1, 7, 1, 1), loop_free=False, for_lab=True)
    return written, igplab.ansible_playbooks(written), [step.router for step in written.steps]


def test_steps_run_in_order_and_stop_at_a_wrong_metric_or_a_missing_router(ansible, two_steps):
    written, (change, _), hosts = two_steps
    metrics = [str(step.new) for step in written.steps]
    done, sent = ansible([change], "-e", "igplab_wait=0", hosts=hosts)
    assert (done.returncode, sent) == (0, metrics), done.stdout
    done, sent = ansible([change], "-e", "igplab_wait=0", hosts=hosts, SHOWN="55")
    assert (done.returncode, sent) == (2, metrics[:1])
    done, sent = ansible([change], hosts=hosts[1:])
    assert (done.returncode, sent) == (2, [])


def test_the_rollback_undoes_only_the_steps_that_were_made(ansible, two_steps):
    _, (_, rollback), hosts = two_steps
    done, sent = ansible([rollback], hosts=hosts)
    assert (done.returncode, sent) == (2, [])
    done, sent = ansible([rollback], "-e", "igplab_wait=0 igplab_steps_made=1", hosts=hosts)
    assert (done.returncode, sent) == (0, ["1"]), done.stdout


def test_the_command_writes_both_playbooks(cli, tmp_path):
    done = cli("export", "abilene", "--weights", "unit", "--format", "ios", "--ansible", "-o", ".")
    assert done.returncode == 0, done.stderr
    assert "Peak on the way" in done.stderr
    for name in ("change.yml", "change-rollback.yml"):
        assert modules((tmp_path / name).read_text())
    assert "# RISK: Worst link failure" in (tmp_path / "change.yml").read_text()


@pytest.mark.parametrize(
    ("platform", "igp", "output"),
    [
        ("ios", "ospf", "  Process ID 1, Router ID 192.0.2.1, Network Type POINT_TO_POINT, Cost: {}\n"),
        ("nxos", "ospf", "    State P2P, Network type P2P, cost {}\n"),
        ("ios", "level-2", "    Level-2 Metric: {}, Priority: 64, Circuit ID: R2.00\n"),
        ("iosxr", "level-2", "    Metric (L1/L2):         0/{}\n"),
        ("junos", "level-2", "ge-0/0/0.0            2   0x1 Disabled          Point to Point        10/{}\n"),
    ],
)
def test_a_steps_pattern_finds_its_metric_and_no_other(tmp_path, platform, igp, output):
    step = next(step for step in mixed(tmp_path, igp).steps if step.platform == platform)
    assert step.interface in step.show
    assert re.search(step.show_pattern, output.format(step.new))
    assert not any(
        re.search(step.show_pattern, output.format(other)) for other in (f"{step.new}0", f"1{step.new}")
    )
