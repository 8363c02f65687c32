"""evaluate, optimize, failures and run, with their output and exit statuses."""

import json
import re
import subprocess
import sys
from xml.etree import ElementTree

import pytest

ARC_KEYS = {"source", "target", "link", "weight", "capacity", "load", "utilization"}


def test_evaluate_prints_one_json_document_and_its_notes_elsewhere(cli):
    done = cli("evaluate", "abilene", "--scale-mlu", 1.2, "--json")
    document = json.loads(done.stdout)
    assert document.keys() >= {"routers", "mlu", "phi", "phi_star", "unrouted", "arcs"}
    assert document["arcs"][0].keys() >= ARC_KEYS
    assert document["mlu"] == pytest.approx(1.2)
    assert "note:" in done.stderr


def test_a_library_that_the_demo_leaves_out_is_named_and_the_file_is_not_blamed(cli, tmp_path):
    assert cli("convert", "ring:4", "ring.xlsx").returncode == 0
    program = "import sys; sys.modules['openpyxl'] = None; from igplab.cli.main import main; main()"
    command = [sys.executable, "-c", program, "evaluate", "ring.xlsx"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 3
    assert "This needs openpyxl" in done.stderr
    assert "make install" in done.stderr


def test_fail_may_be_repeated(cli):
    done = cli("evaluate", "ring:4", "--fail", "r0", "r1", "--fail", "r0", "r3", "--json")
    assert json.loads(done.stdout)["loss"] == pytest.approx(0.5)


def test_optimized_weights_are_written_and_evaluate_the_same(cli):
    inputs = ("abilene", "--scale", 15, "--json")
    constraints = ("--symmetric", "--pin", "CHINng", "IPLSng", "--link-range", "ATLAng", "IPLSng", "600-900")
    plan = json.loads(cli("optimize", *inputs, *constraints, "--iterations", 20_000, "-o", "w.csv").stdout)
    assert plan.keys() >= {"before", "after", "bound", "evaluations", "search_seconds", "changes"}
    assert plan["changes"][0].keys() == {"source", "target", "link", "old", "new"}
    assert plan["bound"] <= plan["after"]["mlu"] < plan["before"]["mlu"]
    weights = {arc["link"]: arc["weight"] for arc in plan["after"]["arcs"]}
    assert (weights["CHINng-IPLSng"], 600 <= weights["ATLAng-IPLSng"] <= 900) == (260, True)
    assert json.loads(cli("evaluate", *inputs, "--weights", "w.csv").stdout) == plan["after"]


def test_failures_lists_those_that_cut_traffic_off_apart(cli):
    rows = json.loads(cli("failures", "ring:4", "--json").stdout)["failures"]
    assert [row["kind"] for row in rows] == ["router"] * 4 + ["link"] * 4
    assert rows[-1].keys() >= {"name", "mlu", "unrouted"}
    assert re.search(r"(?s)that reroute.*r0-r1.*cut traffic off.*router r0", cli("failures", "ring:4").stdout)


def test_a_target_that_is_missed_exits_1(cli):
    done = cli(
        "optimize", "abilene", "--scale-mlu", 1.2, "--target", "75%", "--max-changes", 2, "--iterations", 5000
    )
    assert done.returncode == 1
    assert re.search(
        r"MLU\) +120.00%(?s:.*)changes allowed(?s:.*)below 74.* \(LP bound(?s:.*)not reached", done.stdout
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("evaluate", "abilen"), 'Did you mean "abilene"'),
        (("evaluate", "abilene", "--demands", "d.csv"), 'd.csv, line 2: no router "CHIng"'),
        (("evaluate", "abilene", "--capacity", "big"), "--capacity: "),
        (("optimize", "abilene", "-o", "d.csv/w.csv"), "cannot write"),
        (("optimize", "abilene", "--demands", "d.csv", "-o", "d.csv"), "this is an input"),
        (("run", "s.yaml"), 's.yaml, line 3: unknown key "mesure"'),
        (("run", "abilene", "--backend", "vm"), "docker, mininet, model"),
        (("report", "d.csv"), "not whole JSON"),
    ],
)
def test_bad_input_exits_2_without_asking_docker(cli, write, words, message):
    write("d.csv", "source,target,demand\nCHIng,ATLAng,5\n")
    write("s.yaml", "network: abilene\nsteps:\n- mesure: x\n")
    done = cli(*words, DOCKER_HOST="unix://no-such.sock")
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_without_docker_a_run_exits_3_and_points_to_the_model(cli, tmp_path):
    done = cli("run", "abilene", "--out", ".", DOCKER_HOST=f"unix://{tmp_path}/no-such.sock")
    assert done.returncode == 3
    assert re.search(r"error: Docker does not answer.*--backend model", done.stderr)
    assert ElementTree.parse(tmp_path / "junit.xml").find("testsuite").get("errors") == "1"


def test_a_failed_check_exits_1_and_names_stay_text(cli, write, tmp_path):
    write("n.csv", "source,target,capacity\n<script>alert(1)</script>,[red]B,10\n")
    write("s.yaml", "network: n.csv\nsteps:\n- measure: <img src=x>\n  expect: {mlu: < 0.1}\n")
    done = cli("run", "s.yaml", "--backend", "model", "--out", "out")
    assert done.returncode == 1
    assert "[red]B" in done.stdout
    page = (tmp_path / "out/report.html").read_text()
    assert "&lt;script&gt;alert(1)" in page
    assert not re.search(r"<script>alert|<img|<link|https?:(?!//www.w3.org/2000/svg)|url\(", page)
    assert ElementTree.parse(tmp_path / "out/junit.xml").find(".//failure").text == "predicted 20.00%"
    assert cli("report", "out/result.json", "-o", "again.html").returncode == 0
    assert (tmp_path / "again.html").read_text() == page


@pytest.mark.lab
@pytest.mark.timed
def test_the_demo_overloads_optimizes_and_proves(cli, tmp_path, docker):
    done = cli("run", "abilene", "--json")
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert result == json.loads((tmp_path / "igplab-out/abilene/result.json").read_text())
    before, _, applied, after, failure, failed, _ = result["steps"]
    assert (before["measured"]["mlu"], after["measured"]["mlu"]) == pytest.approx((1.2, 0.748), abs=0.015)
    assert [step["routes"] for step in (before, after, failed)] == [{"checked": 132, "mismatched": 0}] * 3
    assert min(applied["measured"]["convergence"], failure["measured"]["convergence"]) > 0
    assert (
        docker.containers.list(all=True, filters={"label": f"igplab.lab={result['environment']['lab']}"})
        == []
    )


@pytest.mark.parametrize(("protocol", "command"), [("ospf", "ip ospf cost 7"), ("isis", "isis metric")])
def test_export_for_a_lab_writes_the_protocol_that_the_lab_runs(cli, write, protocol, command):
    write("w.csv", "source,target,weight\nr0,r1,7\n")
    done = cli("export", "ring:3", "--weights", "w.csv", "--direct", "--for-lab", "--protocol", protocol)
    assert command in done.stdout
    assert ("ip ospf" in done.stdout) == (protocol == "ospf")


@pytest.mark.parametrize(("limit", "has_remark"), [(1, False), (3, True)])
def test_changes_that_leave_the_mlu_as_it_is_are_pointed_out(cli, write, limit, has_remark):
    # One change splits A's 9 and brings B → D down to 75%. Splitting D's 4 on the way back lowers only Φ.
    write("n.csv", "source,target,capacity,weight\nA,B,10,10\nB,D,10,10\nA,C,10,10\nC,D,10,20\n")
    write("d.csv", "source,target,demand\nA,D,9\nB,D,3\nD,A,4\n")
    output = cli(
        "optimize", "n.csv", "--demands", "d.csv", "--max-changes", limit, "--iterations", 5000
    ).stdout
    assert ("not the MLU. --max-changes 1 avoids them." in output) == has_remark
