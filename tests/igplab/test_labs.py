"""The commands for labs that stay up, and igplab doctor."""

import json
import subprocess
import sys

import pytest

import igplab
from testbed.persistent.index import entries
from tests.conftest import on_backends, on_both

FAILING = """\
network: n.csv
lab: {packets: 5000, allowance: 60}
steps:
  - drain: {router: Bern, probes: false}
  - fail: {router: "D; reboot", probes: false}
    expect: {unrouted: 0}
  - restore: {}
"""


@on_both
def test_a_failed_run_can_keep_its_lab_for_a_look_and_for_the_next_run(backend, cli, write, tmp_path):
    write("n.csv", "source,target,capacity\nAachen,Bern,1G\nBern,Cork,1G\nCork,D; reboot,1G\n")
    done = cli("run", write("s.yaml", FAILING), "--keep", "--backend", backend, "--json")
    result = json.loads(done.stdout)
    assert (done.returncode, result["kept"], len(result["steps"])) == (1, "s", 2)
    assert result["incomplete"]
    saved = tmp_path / "igplab-out/s/routers/r1-Bern"
    assert "max-metric" in (saved / "configuration.txt").read_text()
    assert "198.18.0.0/26" in (saved / "routes.txt").read_text()
    assert "Router Link States" in (saved / "database.txt").read_text()
    assert "AdjChg" in (saved / "log.txt").read_text()

    (listed,) = json.loads(cli("lab", "list", "--json").stdout)["labs"]
    assert (listed["name"], listed["backend"], listed["in_use"]) == ("s", backend, False)
    assert cli("lab", "ping", "-c", "1", "Aachen", "D; reboot").returncode == 1
    assert cli("clean").returncode in (0, 3)
    assert cli("lab", "shell", "s", "cork", "sh", "-c", "hostname; exit 7").returncode == 7

    assert igplab.run(write("next.yaml", "network: n.csv\nlab: {packets: 5000}\nsteps: [measure]"), lab="s")[
        "passed"
    ]
    trace = cli("lab", "traceroute", "Aachen", "D; reboot")
    assert (trace.returncode, [line.split()[1] for line in trace.stdout.splitlines()[1:]]) == (
        0,
        ["Bern", "Cork", "D;"],
    )
    for other, message in (
        ("ring:4", "the routers and links of n,"),
        ("n.csv\nlab: {protocol: isis}", "protocol"),
    ):
        with pytest.raises(igplab.InputError, match=message):
            igplab.run(write("other.yaml", f"network: {other}\nsteps: [measure]"), lab="s")
    if backend == "mininet":
        command = [sys.executable, "-m", "igplab", "lab", "shell"]
        prompt = subprocess.run(
            command,
            input="nodes\nAachen ping -c1 Cork\npingall\n",
            capture_output=True,
            text=True,
            timeout=60,
        )
        assert "Aachen Bern Cork r3" in prompt.stderr
        assert "1 received" in prompt.stderr
        assert "0% dropped (12/12 received)" in prompt.stderr
    untouchable = "/proc/sys/vm/swappiness /sys/kernel/mm/transparent_hugepage/enabled /dev/?d? /dev/loop0"
    rights = f"grep NoNewPrivs /proc/self/status; for f in {untouchable}; do [ ! -w $f ] || echo $f; done; ip neigh"
    seen = cli("lab", "shell", "Aachen", "--lab", "s", "sh", "-c", rights).stdout.splitlines()
    assert (seen[0].split(), [line.split()[-1] for line in seen[1:]]) == (
        ["NoNewPrivs:", "1"],
        ["PERMANENT"] * 2,
    )
    again = igplab.run(tmp_path / "s.yaml", lab="s", keep=True)
    assert (again["kept"], len(again["steps"])) == ("s", 2)
    assert cli("lab", "down").returncode == 0
    assert "no lab is up" in cli("lab", "down").stderr


def test_doctor_fails_with_a_remedy_if_docker_does_not_answer(cli, tmp_path):
    done = cli("doctor", "--json", DOCKER_HOST=f"unix://{tmp_path}/none")
    (check,) = json.loads(done.stdout)["checks"]
    assert (done.returncode, check["status"], "systemctl start docker" in check["cure"]) == (
        3,
        "failed",
        True,
    )


@on_backends("mininet")
def test_a_lab_that_does_not_converge_can_be_kept(backend, write):
    scenario = write("s.yaml", "network: ring:3\nlab: {patience: 3s, timers: default}\nsteps: [measure]")
    with pytest.raises(igplab.LabError):
        igplab.run(scenario, backend=backend, keep=True)
    assert [entry.name for entry in entries()] == ["s"]
