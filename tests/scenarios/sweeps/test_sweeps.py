"""Parameter sweeps: their points, resuming, and Dask."""

import json
import socket
import subprocess
import sys
import threading
import time

import pytest

import igplab
from igplab import InputError
from scenarios import dask_cluster
from scenarios.sweeps import run
from scenarios.sweeps.cache import PointCache

OVER = {"failure_weight": [0, 1], "seed": "1..2"}
OPTIONS = {"failures": "links", "iterations": 2000}


def test_each_point_is_that_search_alone(abilene):
    points = igplab.sweep(*abilene, OVER, **OPTIONS)["points"]
    assert [tuple(point["settings"].values()) for point in points] == [(0, 1), (0, 2), (1, 1), (1, 2)]
    for point in points:
        plan = igplab.optimize(*abilene, threads=1, **point["settings"], **OPTIONS)
        assert (point["weights"], point["worst_mlu"]) == (list(plan.weights), plan.worst_mlu)


def test_the_other_axes_and_a_point_that_no_routing_can_serve(abilene):
    over = {"max_delay": ["1ms", "1s"], "max_weight": [7], "scale": [2]}
    tight, loose = igplab.sweep(*abilene, over, iterations=2000)["points"]
    assert "no routing can meet the delay limit of 1 ms" in tight["error"]
    assert max(loose["weights"]) <= 7
    assert loose["bound"] == pytest.approx(2 * 0.742, abs=0.001)


def test_an_interrupted_sweep_resumes(abilene, tmp_path, monkeypatch):
    put, run_point, ran = PointCache.put, run._run_point, []

    def put_two(store, record):
        put(store, record)
        if len(list(tmp_path.iterdir())) == 2:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(PointCache, "put", put_two)
        with pytest.raises(KeyboardInterrupt):
            igplab.sweep(*abilene, OVER, folder=tmp_path, **OPTIONS)
    whole = igplab.sweep(*abilene, OVER, **OPTIONS)
    monkeypatch.setattr(run, "_run_point", lambda *given: ran.append(given[1]) or run_point(*given))
    assert igplab.sweep(*abilene, OVER, folder=tmp_path, **OPTIONS) == whole
    assert len(ran) == 2
    igplab.sweep(abilene[0], abilene[1].scaled(2), OVER, folder=tmp_path, **OPTIONS)
    assert len(ran) == 6


def test_a_worker_that_is_killed_in_mid_sweep_loses_nothing(abilene, cluster, tmp_path):
    address, workers, client = cluster
    over, options, folder, killed = (
        {"seed": "1..8"},
        OPTIONS | {"iterations": 20_000},
        tmp_path / "points",
        [],
    )

    def kill_one():
        deadline = time.monotonic() + 120
        while not killed and time.monotonic() < deadline:
            if list(folder.glob("*.json")) and all(client.processing().values()):
                workers[0].kill()
                killed.append(len(list(folder.glob("*.json"))))
            time.sleep(0.02)

    killer = threading.Thread(target=kill_one)
    killer.start()
    found = igplab.sweep(*abilene, over, scheduler=address, folder=folder, **options)
    killer.join()
    assert 0 < killed[0] < 8
    assert found == igplab.sweep(*abilene, over, **options)


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two worker processes, on loopback."""
    from distributed import Client

    def start(*words):
        command = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", file]
        return subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)

    file = tmp_path / "scheduler.json"
    processes = [
        start("scheduler", "--port", "0"),
        *(start("worker", "--no-nanny", "--nthreads", "1") for _ in "ab"),
    ]
    try:
        with Client(scheduler_file=str(file), timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            yield json.loads(file.read_text())["address"], processes[1:], client
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_an_unreachable_scheduler(abilene, monkeypatch):
    monkeypatch.setattr(dask_cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers at"):
            igplab.sweep(*abilene, OVER, scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}", **OPTIONS)


@pytest.mark.parametrize(
    ("over", "message"),
    [
        ({"sed": [1]}, 'Did you mean "seed"'),
        ({"seed": "1..99999"}, "1 to 10,000"),
        ({"W": [1]}, "needs failures"),
    ],
)
def test_bad_axes(abilene, over, message):
    with pytest.raises(InputError, match=message):
        igplab.sweep(*abilene, over)


@pytest.mark.lab
def test_a_failure_sweep_is_shared_out_over_the_workers_and_joined(cluster, cli, write, tmp_path):
    lab = "lab: {packets: 4000, allowance: 5s}"
    steps = '[{sweep: {kinds: [links], worst: 3, probes: false}}, {expect: {mlu: "> 10%"}}, measure]'
    write("s.yaml", f"network: ring:4\ndemands: gravity\nscale: {{mlu: 0.5}}\n{lab}\nsteps: {steps}")
    done = cli("run", "s.yaml", "--scheduler", cluster[0], "--out", "out")
    assert done.returncode == 0, done.stdout + done.stderr
    shared, alone = json.loads((tmp_path / "out/s/result.json").read_text()), igplab.run(tmp_path / "s.yaml")
    assert shared["environment"]["labs"] == 2

    def outcome(result):
        rows = [
            (row["name"], row["mlu"], row["routes"], row["passed"]) for row in result["steps"][0]["failures"]
        ]
        checks = [(check["name"], check["passed"]) for step in result["steps"] for check in step["checks"]]
        return rows, checks, result["steps"][0]["routes"], result["answers"]["matched_model"]

    assert outcome(shared) == outcome(alone)
