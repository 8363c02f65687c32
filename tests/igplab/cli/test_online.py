"""igplab estimate and igplab online, and the steps that work from counters."""

import json
import subprocess
import sys
import time

import pytest

import igplab
from scenarios.loader.scenario import read_scenario
from testbed.collectors import snmp
from tests.optimizer.online.exact_counters import counters_of
from tests.scenarios.test_in_the_lab import passing
from tests.traffic.counters.test_read import table


def counter_table(network, *matrices):
    rows = []
    for minute, matrix in enumerate(matrices):
        counters, time = counters_of(network, matrix), f"2024-03-04 10:{5 * minute:02}"
        rows += [
            (time, arc.source, arc.target, "", rate)
            for arc, rate in zip(network.arcs, counters.arcs, strict=True)
        ]
        rows += [
            (time, router, "", *rates)
            for router, *rates in zip(network.routers, counters.ingress, counters.egress, strict=True)
        ]
    return table("time,router,neighbor,in (Mbit/s),out (Mbit/s)", rows)


def test_an_estimate_is_a_series_that_other_commands_take(cli, write, abilene, tmp_path):
    network, matrix = abilene
    write("c.csv", counter_table(network, matrix.scaled(0.5), matrix))
    found = json.loads(cli("estimate", "abilene", "--counters", "c.csv", "-o", "d.csv", "--json").stdout)
    assert (found["matrices"], found["fit"]["consistent"], found["fit"]["missing"]) == (2, True, 0)
    assert found["total"] == pytest.approx(0.75 * matrix.total, rel=1e-3)
    series = igplab.read_series(tmp_path / "d.csv", network)
    assert [igplab.predict(network, estimated).mlu for estimated in series] == pytest.approx(
        [0.6, 1.2], rel=1e-3
    )
    wrong = cli("estimate", "abilene", "--counters", "c.csv", "--weights", "unit")
    assert (wrong.returncode, "contradict each other" in wrong.stdout) == (1, True)
    advice = json.loads(cli("online", "abilene", "--counters", "c.csv", "--json").stdout)
    assert (advice["changes"], advice["peak_mlu"]) == (0, pytest.approx(1.2))
    assert advice["steps"][1]["proposed"]


def test_online_writes_its_log_its_plot_and_its_weights(cli, tmp_path, abilene):
    done = cli(
        "online", "abilene", "--demands", "+surge:CHINng", "--outage", "DNVRng", "SNVAng", "7-8", "--json"
    )
    result, out = json.loads(done.stdout), tmp_path / "igplab-out/online"
    assert result["mean_bound"] < result["mean_mlu"] < result["static_mean_mlu"]
    assert result["changes"] >= result["epochs_with_changes"] > 0
    assert list(map(json.loads, (out / "decisions.jsonl").read_text().splitlines())) == result["steps"]
    assert list(igplab.read_weights(out / "weights.csv", abilene[0])) == result["weights"]
    assert all(
        words in (out / "online.svg").read_text()
        for words in ("predicted, weights unchanged", "LP bound", "weights changed")
    )


def test_a_killed_run_keeps_its_decisions(tmp_path):
    log = tmp_path / "decisions.jsonl"
    words = ["online", "abilene", "--demands", "+daily:20000", "--out", tmp_path]
    with subprocess.Popen([sys.executable, "-m", "igplab", *words], stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not (log.exists() and log.read_text().count("\n") > 5):
            time.sleep(0.02)
        process.kill()
    rows = list(map(json.loads, log.read_text().splitlines()))
    assert 5 < len(rows) < 20000
    assert all(row["reason"] for row in rows)


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ("online: {}", "line 3: online needs a series"),
        ("online: {demands: +surge, method: valet}", 'Did you mean "vallet-brun"'),
        ("online: {demands: +surge, outages: [{link: [r0, r1], during: 40-}]}", "not within the series"),
        ("online: {demands: +surge, outages: [{during: 3}]}", "one link, router or srlg"),
        ("online: {demands: +surge, range: 5-9}", "break the constraints"),
    ],
)
def test_a_bad_online_step_is_refused_before_anything_starts(write, step, message):
    with pytest.raises(igplab.InputError, match=message):
        read_scenario(write("s.yaml", f"network: ring:4\nsteps:\n- {step}"))


def test_snmp_without_its_extra_names_the_extra(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "pysnmp.proto", None)
    with pytest.raises(igplab.InputError, match=r"igplab\[snmp\]"):
        igplab.run(write("s.yaml", "network: ring:4\nsteps:\n- online: {demands: +surge, counters: snmp}"))


SURGE = """\
network: abilene
scale: {mlu: 0.7}
lab: {counters: %s}
steps:
  - online:
      demands: +surge:HSTNng,start=1,intervals=6
      outages: [{router: ATLA-M5, during: 4}]
      max_changes: 3
  - optimize: {demands: estimated, max_changes: 1}
"""


@pytest.mark.lab
@pytest.mark.parametrize(("backend", "source"), [("mininet", "direct"), ("docker", "snmp")])
def test_in_the_lab_a_hot_spot_is_relieved_within_two_intervals(write, tmp_path, backend, source):
    online, optimize = passing(write("s.yaml", SURGE % source), tmp_path, backend=backend)
    assert optimize["estimate"]["error"] < 0.02 < optimize["estimate"]["demand_error"]
    rows = online["intervals"]
    assert rows[3]["measured_mlu"] < 1 < rows[1]["measured_mlu"]
    assert [row["measured_mlu"] for row in rows] == pytest.approx([row["mlu"] for row in rows], rel=0.05)
    assert [row["action"] == "skip" for row in rows] == [False] * 4 + [True] * 2
    assert [row["reason"].rpartition("ng ")[2] for row in rows[4:]] == ["went down", "came up"]
    assert len((tmp_path / "decisions.jsonl").read_text().splitlines()) == 6


@pytest.mark.lab
def test_snmp_waits_out_a_cache_and_names_a_router_that_is_silent(monkeypatch):
    network = igplab.read_network("ring:3")
    demands, ask = igplab.read_demands("gravity", network), snmp.Poller._ask
    # An snmpd that refuses to turn its cache off.
    monkeypatch.setattr(snmp.Poller, "_ask", lambda self, wanted, set_to=None: ask(self, wanted))
    monkeypatch.setattr(snmp, "TIMEOUT", 0.3)
    with igplab.Lab(network) as lab:
        counters, measured = lab.count(demands, packets=12_000, source="snmp")
        assert counters.arcs == pytest.approx(measured.loads, rel=0.01)
        assert counters.ingress == pytest.approx(demands.rates.sum(axis=1), rel=0.001)
        monkeypatch.setattr(snmp.time, "sleep", lambda _: None)
        lab.run("r1", "pkill", "-STOP", "snmpd")
        counters = lab.count(demands, packets=1000, source="snmp")[0]
    assert counters.trouble == ("r1 did not answer",)
    assert igplab.Controller(network).decide(counters).reason == "r1 did not answer"
