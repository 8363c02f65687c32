"""The sources of an online controller's counters."""

from dataclasses import replace

import numpy as np
import pytest

import igplab
from optimizer.bounds.series import SeriesBounds
from scenarios.online.control_loop import online_step, run_control_loop
from scenarios.online.environments import RecordedEnvironment
from scenarios.results.metrics import read_metric

RING = igplab.read_network("ring:4")


def test_a_bound_above_the_mlu_that_weights_reach_is_shown_and_warned_of(monkeypatch, caplog):
    series = igplab.read_series("gravity+random-walk:3", RING)
    assert all(row["bound"] <= row["mlu"] * (1 + 1e-6) for row in igplab.online(RING, series)["steps"])
    assert "The bound is wrong" not in caplog.text

    solve = SeriesBounds.solve
    monkeypatch.setattr(SeriesBounds, "solve", lambda *given: replace(solve(*given), value=7.0))
    assert [row["bound"] for row in igplab.online(RING, series)["steps"]] == [7.0] * 3
    assert "The bound is wrong" in caplog.text


def test_the_mlu_of_recorded_counters_counts_as_measured():
    at_edges = np.full(4, np.nan)
    counters = [igplab.Counters(RING.capacities * share, at_edges, at_edges) for share in (0.2, 0.4)]
    environment = RecordedEnvironment(RING, counters, RING.weights, frozenset())
    step = online_step(run_control_loop(igplab.Controller(RING, advise=True), environment, None))
    assert read_metric(step, "mean_mlu") == (pytest.approx(0.3), "measured")
    assert read_metric(step, "mean_mlu", "predicted") is None
