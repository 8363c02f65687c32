"""The `traffic` step."""

import pytest

import igplab


@pytest.mark.parametrize(
    ("steps", "mlu"),
    [
        ("[traffic: {factor: 2}]", 0.8),
        ("[traffic: {hot_spot: B}]", 0.9),
        ("[traffic: {hot_spot: A, factor: 1.5}]", 0.6),
        ("[traffic: {factor: 2}, traffic]", 0.4),
    ],
)
def test_each_change_of_traffic_starts_from_the_scenarios_own_matrix(write, steps, mlu):
    write("n.csv", "source,target,capacity\nA,B,10\n")
    write("d.csv", "source,target,demand\nA,B,3\nB,A,4\n")
    result = igplab.run(write("s.yaml", f"network: n.csv\ndemands: d.csv\nsteps: {steps}"), backend="model")
    assert result["steps"][-1]["predicted"]["mlu"] == pytest.approx(mlu)
