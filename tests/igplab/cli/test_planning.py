"""The planning commands and steps, as a user meets them."""

import csv
import json

import pytest

import igplab

BASE = ("abilene", "--scale-mlu", "0.7")


def test_optimize_for_failures_names_the_worst_and_its_bound(cli, tmp_path):
    ran = cli(
        "optimize", *BASE, "--failures", "links", "--iterations", "5000", "--json", "--report", "r.html"
    )
    plan = json.loads(ran.stdout)
    assert plan["worst_bound"] * (1 - 1e-6) <= plan["worst_mlu"] < plan["assessment_before"]["worst_mlu"]
    assert plan["worst_failure"] in (tmp_path / "r.html").read_text()


def test_assess_fails_on_pairs_in_breach(cli):
    ran = cli("assess", *BASE, "--max-delay", "20ms")
    assert ran.returncode == 1
    for words in (
        "pairs past their limit",
        "The lowest delay limit",
        "failures that cut traffic off",
        "hot spots",
    ):
        assert words in ran.stdout


def test_a_repair_book_has_router_configuration(cli, tmp_path):
    ran = cli(
        "repairs",
        *BASE,
        "--hot-spots",
        "0",
        "--iterations",
        "500",
        "--format",
        "ios",
        "-o",
        "b.txt",
        "--json",
    )
    worst = json.loads(ran.stdout)["repairs"][0]
    assert worst["name"] == "IPLSng-KSCYng"
    assert f"ip ospf cost {worst['changes'][0]['new']}" in (tmp_path / "b.txt").read_text()


def test_a_sweep_writes_a_table_and_a_plot(cli, tmp_path):
    assert cli("sweep", *BASE, "--over", "scale=1,2", "--iterations", "500", "--out", "s").returncode == 0
    one, two = csv.DictReader((tmp_path / "s/sweep.csv").read_text().splitlines())
    assert float(two["bound"]) == pytest.approx(2 * float(one["bound"]))
    assert "factor on the demands" in (tmp_path / "s/sweep.svg").read_text()


def test_the_planning_steps_reach_the_report(write, tmp_path):
    scenario = """
network: abilene
scale: {mlu: 0.7}
steps:
  - assess: {max_delay: 50ms, gold: 30%}
    expect: {worst_mlu: "> 1"}
  - what_if: {variants: [grow 2], rank_upgrades: x2, candidates: 2, iterations: 500}
  - sweep: {over: {seed: [1, 2]}, iterations: 500}
  - optimize: {demands: [+noise, +hot-spot:CHINng], iterations: 500}
"""
    result = igplab.run(write("s.yaml", scenario), tmp_path, backend="model")
    assert result["passed"]
    assert result["steps"][1]["variants"][1]["mlu_before"] == pytest.approx(1.4)
    page = (tmp_path / "report.html").read_text()
    for words in (
        "How the weights hold",
        "grow 2",
        "upgrade",
        "Sweep over seed",
        "at the worst of 2 matrices",
    ):
        assert words in page
