"""Runs a scenario and writes its files."""

import json
import os
import re
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from igplab.report.html import render_page
from igplab.report.junit import render_junit
from scenarios.loader.scenario import Scenario, read_scenario
from scenarios.online.control_loop import decision_log
from scenarios.results.serialize import Record
from scenarios.runner.lab_setup import LabOverrides
from scenarios.runner.run import Outcome, Watcher, run_steps
from topologies.basics.errors import IgplabError, InputError, LabError
from topologies.files.atomic import check_writable, write_atomically

_FILES: dict[str, Callable[[Record], str]] = {
    "result.json": lambda result: json.dumps(result, indent=1, allow_nan=False) + "\n",
    "junit.xml": lambda result: render_junit([result]),
    "report.html": render_page,
}
_EVIDENCE = re.compile(r"r\d+-[\w-]*/(configuration|database|routes|log)\.txt")


def clear(out: Path) -> None:
    """Remove an older run's files, and no others, so that they cannot pass for this one's."""
    for name in _FILES:
        check_writable(out / name)
    routers = out / "routers"
    evidence = [
        it for it in routers.glob("*/*.txt") if _EVIDENCE.fullmatch(it.relative_to(routers).as_posix())
    ]
    for file in (*(out / name for name in (*_FILES, "capture.pcap", "decisions.jsonl")), *evidence):
        with suppress(OSError):
            file.unlink()
    for folder in (*{file.parent for file in evidence}, routers):
        with suppress(OSError):
            folder.rmdir()


def interim_saver(out: Path) -> Callable[[Record], None]:
    due = 0.0

    def save_so_far(result: Record) -> None:
        """It takes a tenth of a run's time at most, once saving takes long."""
        nonlocal due
        if (start := time.monotonic()) >= due:
            for name in ("result.json", "junit.xml"):
                write_atomically(out / name, _FILES[name](result))
            took = time.monotonic() - start
            due = start + 10 * took * (took > 0.1)

    return save_so_far


def save(outcome: Outcome, out: Path) -> Record:
    """A result that cannot be saved is still returned, as one that did not pass."""
    result, saved = outcome.result, []
    try:
        for name, render in _FILES.items():
            write_atomically(out / name, render(result))
            saved.append(name)
        for name, content in outcome.files.items():
            write_atomically(out / name, content)
    except IgplabError as error:
        errors = dict.fromkeys(filter(None, (result.get("error"), str(error))))
        result = result | {"passed": False, "incomplete": True, "error": "\n".join(errors), "unsaved": True}
        # What was saved must not say that the run passed.
        for name in reversed(saved):
            with suppress(OSError, IgplabError):
                (out / name).unlink()
                write_atomically(out / name, _FILES[name](result))
    return result


def run_and_save(
    scenario: Scenario,
    out: Path | None,
    venue: LabOverrides,
    on_step: Callable[[Record], None] = lambda _: None,
) -> Record:
    """The files are written as the run goes, so that one that is killed leaves its results so far."""
    if out is None:
        return run_steps(scenario, venue, Watcher(on_step), evidence=False).result
    clear(out)
    watcher = Watcher(on_step, decision_log(out / "decisions.jsonl"), interim_saver(out))
    return save(run_steps(scenario, venue, watcher, evidence=True), out)


def raise_if_incomplete(result: Record) -> None:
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
    protocol: str | None = None,
    lab: str | None = None,
    keep: bool = False,
) -> Record:
    """Run a scenario file, or a bundled one by name, and return the content of its result.json.

    With `out`, that file, report.html and junit.xml are written to that folder. A failed check makes
    `result["passed"]` false; a failure of the host or the lab raises `LabError`. `lab` names a lab that is up,
    to run in. With `keep`, a run that fails leaves its lab up, under the name `result["kept"]`.
    """
    read = read_scenario(scenario)
    venue = LabOverrides(backend, image, protocol, lab)
    result = run_and_save(
        read, None if out is None else Path(out), venue.keeping(read.name) if keep else venue
    )
    raise_if_incomplete(result)
    return result
