"""Folders of scenarios, the pytest plugin, igplab init and the schemas."""

import json
import pickle
import subprocess
import sys
from xml.etree import ElementTree

import jsonschema
import pytest
import yaml
from distributed import LocalCluster

import igplab
from igplab.suite import find_scenarios, run_suite
from scenarios.loader.scenario import BUNDLED, bundled, read_scenario
from scenarios.loader.schema import network_schema, scenario_schema
from scenarios.runner.lab_setup import LabOverrides
from tests.conftest import on_backends
from tests.testbed.test_crashes import SLOW, processes_marked, wait_until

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
    assert (done.returncode, [it["passed"] for it in json.loads(done.stdout)["scenarios"]]) == (
        2,
        [False, False, True],
    )
    out = tmp_path / "igplab-out/in"
    root = ElementTree.parse(out / "junit.xml").getroot()
    assert [suite.get("name") for suite in root] == ["broken", "deeper/good", "good"]
    assert (root.get("failures"), root.get("errors")) == ("1", "1")
    summary = (out / "summary.md").read_text()
    assert all(
        it in summary
        for it in ("1 of 3 scenarios passed", 'Did you mean "measure"', r"\<b\>\|@&#8203;all \[x")
    )
    assert (out / "deeper/good/report.html").exists()


@on_backends("mininet")
def test_dask_workers_run_a_folder_and_send_back_the_evidence(backend, folder, tmp_path):
    with LocalCluster(
        n_workers=2, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        files = find_scenarios(folder, out := tmp_path / "out")
        results = run_suite(files, out, LabOverrides(backend), False, cluster.scheduler_address, print)
    assert [(it["scenario"], it["passed"]) for it in results] == [("deeper/good", False), ("good", True)]
    assert results[1]["steps"][0]["measured"]["delivered"] == 2000
    assert [(out / it / "routers/r0-r0/routes.txt").exists() for it in files] == [True, False]


@on_backends("mininet")
def test_a_run_on_a_worker_ends_with_its_client_and_leaves_its_results_so_far(
    backend, write, tmp_path, monkeypatch
):
    monkeypatch.setenv("IGPLAB_TEST", mark := f"dask {tmp_path}")
    write("s.yaml", SLOW)
    saved = tmp_path / "igplab-out/s/s/result.json"
    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        words = ["run", "s.yaml", "--backend", backend, "--scheduler", cluster.scheduler_address]
        with subprocess.Popen([sys.executable, "-m", "igplab", *words], cwd=tmp_path) as client:
            try:
                wait_until(lambda: saved.exists() and json.loads(saved.read_text())["steps"], 90)
                assert len(processes_marked(mark)) > 4
            finally:
                client.kill()
        wait_until(lambda: not processes_marked(mark))
    assert json.loads(saved.read_text())["incomplete"]


def run_pytest(folder, *words):
    command = [sys.executable, "-m", "pytest", "-q", "-rA", "-p", "no:hypothesispytest", *words]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=200).stdout


def test_pytest_collects_scenario_files(write, tmp_path):
    write("test_good.yaml", GOOD)
    write("bad.scenario.yaml", BAD)
    write("test_misspelt.yaml", GOOD.replace("steps", "step"))
    write("test_typo.yaml", GOOD.replace("network", "netwrok"))
    write("test_flow.yaml", '{steps: [measure], "network": "ring:4"}')
    write("other.yaml", BAD)
    write("test_foreign.yaml", "server:\n  network: lan\nsteps: [build]")
    output = run_pytest(tmp_path, "--igplab-backend", "model")
    assert all(
        it in output for it in ("3 failed, 2 passed", "mlu > 5: predicted", "bad.scenario/report.html")
    )


@on_backends("mininet")
def test_pytest_gets_a_running_lab(backend, write, tmp_path):
    write("test_mine.py", 'def test_routes(lab):\n    assert len(lab("ring:3").read_next_hops()) == 6\n')
    assert "1 passed" in run_pytest(tmp_path, "--igplab-backend", backend)


def test_init_writes_a_scenario_that_passes_and_keeps_what_is_there(cli, write, tmp_path):
    write(".gitlab-ci.yml", "mine: {script: [make]}")
    assert "include: .igplab/gitlab-ci.yml" in cli("init").stderr
    assert igplab.run(tmp_path / "scenarios/first.yaml", backend="model")["passed"]
    for kind, name in (("scenario", "first"), ("network", "network")):
        schema = json.loads((tmp_path / f".igplab/{kind}.schema.json").read_text())
        jsonschema.validate(yaml.safe_load((tmp_path / f"scenarios/{name}.yaml").read_text()), schema)
    for job in (".github/workflows/igplab.yml", ".igplab/gitlab-ci.yml"):
        assert "igplab run scenarios" in str(yaml.safe_load((tmp_path / job).read_text()))
    write("scenarios/first.yaml", "mine")
    assert cli("init").returncode == 0
    assert [(tmp_path / it).read_text()[:4] for it in ("scenarios/first.yaml", ".gitlab-ci.yml")] == [
        "mine"
    ] * 2


def test_the_schemas_take_every_bundled_file_and_refuse_misspelt_keys():
    scenario, network = (jsonschema.Draft7Validator(it()) for it in (scenario_schema, network_schema))
    for validator, files in ((scenario, BUNDLED.glob("*.yaml")), (network, BUNDLED.glob("networks/*.yaml"))):
        validator.check_schema(validator.schema)
        for file in files:
            validator.validate(yaml.safe_load(file.read_text()))
    for wrong in (
        "steps: [mesure]",
        "steps: [{fail: {lnk: x}}]",
        "steps: [measure]\nlab: {protocol: rip}",
        "seed: 1",
    ):
        assert not scenario.is_valid(yaml.safe_load(f"network: x\n{wrong}")), wrong
    assert not network.is_valid({"links": [{"source": "A", "target": "B", "capcity": 1}]})


def test_a_scenario_with_a_misspelt_key_is_found_wherever_the_results_go(write, folder, tmp_path):
    write("in/typo.yaml", GOOD.replace("steps", "step"))
    for out in (tmp_path, folder, folder / "results"):
        assert list(find_scenarios(folder, out)) == ["deeper/good", "good", "typo"]


def test_every_bundled_scenario_can_be_sent_to_a_worker():
    for name in bundled():
        scenario = read_scenario(name)
        assert len(pickle.loads(pickle.dumps(scenario)).steps) == len(scenario.steps)
