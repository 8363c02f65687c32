"""The index of persistent labs, including those that release 0.1.0 started."""

import json
import os
import signal
import subprocess
import sys

import pytest

import igplab
from testbed.persistent.client import PersistentBackend
from testbed.persistent.index import Entry


def test_a_killed_daemons_process_id_is_forgotten():
    entry = Entry("mine")
    entry.folder.mkdir(parents=True)
    (entry.folder / "holder").write_text("12345")
    os.close(entry.claim())
    assert (entry.folder / "holder").read_text() == ""


RELEASE_STATE = {
    "backend": "docker",
    "protocol": "ospf",
    "since": "2026-01-02T03:04:05+00:00",
    "network": {"name": "ring", "routers": ["r0", "r1"]},
    "environment": {"lab": "0badcafe"},
}
HOLD_LOCK = """\
import fcntl, os, sys
lock = open(sys.argv[1], "w")
fcntl.flock(lock, fcntl.LOCK_EX)
print(os.getpid(), file=lock, flush=True)
print(flush=True)
sys.stdin.read()
"""


def test_a_lab_of_the_release_is_listed_and_removed_but_not_run_on(cli, tmp_path):
    (folder := tmp_path / "state/igplab/labs/old").mkdir(parents=True)
    (folder / "lab.json").write_text(json.dumps(RELEASE_STATE))
    command = [sys.executable, "-c", HOLD_LOCK, folder / "holder"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as daemon:
        daemon.stdout.readline()
        (listed,) = json.loads(cli("lab", "list", "--json").stdout)["labs"]
        assert (listed["name"], listed["id"], listed["routers"]) == ("old", "0badcafe", ["r0", "r1"])
        assert cli("lab", "list").stdout.split()[-6:] == [
            "old",
            "ring",
            "2",
            "docker",
            "ospf",
            listed["since"],
        ]
        with pytest.raises(igplab.LabError, match=r"another version of igplab.*igplab lab down old"):
            PersistentBackend(Entry("old")).start(2, "")
        assert cli("lab", "down", "old").returncode == 0
    assert (daemon.returncode, folder.exists()) == (-signal.SIGTERM, False)
