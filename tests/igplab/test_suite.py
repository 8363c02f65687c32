"""A folder of scenarios, on this host and on Dask workers."""

import json
import pickle
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from distributed import LocalCluster

from igplab.suite import find_scenarios, run_suite
from scenarios.loader.scenario import bundled, read_scenario
from scenarios.runner.lab_setup import LabOverrides
from tests.conftest import on_backends
from tests.testbed.leftovers import containers_of, processes_marked, wait_until
from tests.testbed.test_crashes import SLOW

GOOD = "network: ring:4\ndemands: gravity\nlab: {packets: 2000}\nsteps:\n- measure: {splits: false}\n"
BAD = GOOD + '  name: "<b>|@all [x](http://y)"\n  expect: {mlu: "> 5"}\n'


@pytest.fixture
def folder(write, tmp_path):
    (tmp_path / "in/deeper").mkdir(parents=True)
    write("in/good.yaml", GOOD, "utf-16")
    write("in/deeper/good.yml", BAD)
    write("in/network.yaml", "links: []  # no steps here")
    return tmp_path / "in"


def test_a_folder_gives_one_junit_file_and_a_summary_whatever_goes_wrong(cli, write, folder, tmp_path):
    write("in/broken.yaml", "network: ring:4\nsteps: [mesure]")
    done = cli("run", "in", "--backend", "model", "--json")
    assert (done.returncode, [result["passed"] for result in json.loads(done.stdout)["scenarios"]]) == (
        2,
        [False, False, True],
    )
    out = tmp_path / "igplab-out/in"
    root = ElementTree.parse(out / "junit.xml").getroot()
    assert [suite.get("name") for suite in root] == ["broken", "deeper/good", "good"]
    assert (root.get("failures"), root.get("errors")) == ("1", "1")
    summary = (out / "summary.md").read_text()
    assert all(
        words in summary
        for words in ("1 of 3 scenarios passed", 'Did you mean "measure"', r"\<b\>\|@&#8203;all \[x")
    )
    assert (out / "deeper/good/report.html").exists()


@on_backends("mininet")
def test_dask_workers_run_a_folder_and_send_back_the_evidence(backend, folder, tmp_path):
    with LocalCluster(
        n_workers=2, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        files = find_scenarios(folder, out := tmp_path / "out")
        results = run_suite(files, out, LabOverrides(backend), False, cluster.scheduler_address, print)
    assert [(result["scenario"], result["passed"]) for result in results] == [
        ("deeper/good", False),
        ("good", True),
    ]
    assert results[1]["steps"][0]["measured"]["delivered"] == 2000
    assert [(out / name / "routers/r0-r0/routes.txt").exists() for name in files] == [True, False]


@on_backends("mininet")
def test_a_run_on_a_worker_ends_with_its_client_and_leaves_its_results_so_far(
    backend, write, tmp_path, monkeypatch, request
):
    monkeypatch.setenv("IGPLAB_TEST", mark := f"dask {tmp_path}")
    write("s.yaml", SLOW)
    saved = tmp_path / "igplab-out/s/s/result.json"
    docker = backend == "docker" and request.getfixturevalue("docker")

    def containers(pids):
        return [found for pid in pids if docker for found in containers_of(docker, f"igplab.pid={pid}")]

    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        words = ["run", "s.yaml", "--backend", backend, "--scheduler", cluster.scheduler_address]
        with subprocess.Popen([sys.executable, "-m", "igplab", *words], cwd=tmp_path) as client:
            try:
                wait_until(lambda: saved.exists() and json.loads(saved.read_text())["steps"], 90)
                pids = list(processes_marked(mark))
                # Mininet's routers inherit the mark. Docker's are containers with their owner's process id.
                assert len(pids) + len(containers(pids)) > 4
            finally:
                client.kill()
        wait_until(lambda: not processes_marked(mark) and not containers(pids))
    assert json.loads(saved.read_text())["incomplete"]


def test_a_scenario_with_a_misspelt_key_is_found_wherever_the_results_go(write, folder, tmp_path):
    write("in/typo.yaml", GOOD.replace("steps", "step"))
    for out in (tmp_path, folder, folder / "results"):
        assert list(find_scenarios(folder, out)) == ["deeper/good", "good", "typo"]


def test_every_bundled_scenario_can_be_sent_to_a_worker():
    assert "abilene" in bundled()
    for name in bundled():
        scenario = read_scenario(name)
        assert len(pickle.loads(pickle.dumps(scenario)).steps) == len(scenario.steps)
