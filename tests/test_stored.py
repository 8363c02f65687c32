"""Files from each release still open. Those under stored/ are never edited; a new format gets a new folder."""

from pathlib import Path

import pytest

import igplab
from igplab.report.rerender import render_stored

STORED = Path(__file__).with_name("stored")


@pytest.mark.parametrize("folder", sorted(STORED.glob("format-*")), ids=lambda folder: folder.name)
def test_a_stored_scenario_runs_and_a_stored_result_is_drawn(folder):
    result = igplab.run(folder / "scenario.yaml", backend="model")
    assert [step["predicted"]["mlu"] for step in result["steps"] if step["kind"] == "measure"] == [1.2, 0.6]
    page = render_stored(folder / "result.json", None)[0]
    assert all(
        phrase in page
        for phrase in ("PASSED", "on 3 FRR routers", "Predicted against measured", "Retuning from counters")
    )
