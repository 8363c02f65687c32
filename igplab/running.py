"""Runs a scenario and writes its files."""

import json
import os
from collections.abc import Callable
from pathlib import Path

from igplab.report.junit import render_junit
from igplab.report.page import render_page
from scenarios.online.loop import decision_log
from scenarios.records import Record
from scenarios.run import run_steps
from scenarios.scenario import Scenario, read_scenario
from topologies.errors import InputError, LabError
from topologies.files.atomic import check_writable, write_atomically

_FILES: dict[str, Callable[[Record], str]] = {
    "result.json": lambda result: json.dumps(result, indent=1, allow_nan=False) + "\n",
    "junit.xml": render_junit,
    "report.html": render_page,
}


def run_and_save(
    scenario: Scenario,
    out: Path | None,
    backend: str | None,
    image: str | None,
    on_step: Callable[[Record], None] = lambda _: None,
) -> Record:
    """A run that is cut short is saved too, so that an older run's files cannot pass for it."""
    files = {out / name: render for name, render in _FILES.items()} if out else {}
    for path in files:
        check_writable(path)
    log = decision_log(out and out / "decisions.jsonl")
    result, pcap = run_steps(scenario, backend=backend, image=image, on_step=on_step, on_decision=log)
    for path, render in files.items():
        write_atomically(path, render(result))
    if out and pcap:
        write_atomically(out / "capture.pcap", pcap)
    return result


def raise_if_cut_short(result: Record) -> None:
    if result.get("interrupted"):
        raise KeyboardInterrupt
    if "error" in result:
        raise (InputError if result.get("bad_input") else LabError)(result["error"])


def run(
    scenario: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    backend: str | None = None,
    image: str | None = None,
) -> Record:
    """Run a scenario file, or a bundled one by name, and return the content of its result.json.

    With `out`, that file, report.html and junit.xml are written to that folder. A failed check makes
    `result["passed"]` false; a failure of the host or the lab raises `LabError`.
    """
    result = run_and_save(read_scenario(scenario), None if out is None else Path(out), backend, image)
    raise_if_cut_short(result)
    return result
