"""The benchmarks' verdicts, and the parts of them that use igplab's internals, on small networks."""

import math

import pytest

from benchmarks import configurations, evaluation, harness, online
from igplab import read_network
from optimizer.bounds.max_demand import max_demand_scale
from tests import examples


@pytest.mark.parametrize(
    ("value", "is_met"), [(1, True), (2, True), (0.9, False), (2.1, False), (math.nan, False)]
)
def test_a_figure_outside_its_target_is_recorded_as_missed(monkeypatch, capsys, value, is_met):
    monkeypatch.setattr(harness, "MISSED", missed := [])
    harness.target("ratio", value, least=1, most=2)
    assert (missed, capsys.readouterr().out.split()[0]) == (([], "met") if is_met else (["ratio"], "MISSED"))


def test_a_command_that_fails_is_not_timed():
    with pytest.raises(AssertionError, match="no-such-command"):
        harness.command("no-such-command")


def test_weight_changes_and_the_controllers_decisions_can_be_timed():
    times = evaluation.change_seconds(*harness.generated("ring:4"), changes=5, fulls=2, rounds=1)
    assert [seconds > 0 for seconds in times] == [True] * 3
    assert len(online.step_seconds("ring:4", "outlook")) == 12


def test_two_equal_links_carry_their_whole_capacity_before_they_count_as_congested():
    """Fortz and Thorup's Φ* is 10⅔ when every link of the shortest paths is exactly full."""
    network = examples.network_of(["AB", "AB"], capacity=10)
    demands = examples.demands_of(network, {"AB": 4})
    assert max_demand_scale(network, demands) == pytest.approx(20 / 4, rel=0.002)


def test_the_backups_that_are_timed_are_one_network(tmp_path):
    configurations.write_backups(tmp_path / "backups", 15)
    assert len(read_network(tmp_path / "backups", capacity="10G").links) == 30
