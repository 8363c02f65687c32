"""`igplab.run`, and the files that a run writes: result.json, junit.xml, report.html and any change request."""

import json
import os
import re
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from igplab.report.change_request import CHANGE, PAGE, ROLLBACK, change_request_files
from igplab.report.html import render_page
from igplab.report.junit import render_junit
from scenarios.loader.scenario import Scenario, read_scenario
from scenarios.online.control_loop import decision_log
from scenarios.results.types import RunResult, StepResult
from scenarios.runner.lab_setup import LabOverrides
from scenarios.runner.run import RunCallbacks, RunOutput, run_steps
from topologies.basics.errors import IgplabError, InputError, LabError
from topologies.files.atomic import check_writable, write_atomically

_RENDERERS: dict[str, Callable[[RunResult], str]] = {
    "result.json": lambda result: json.dumps(result, indent=1, allow_nan=False) + "\n",
    "junit.xml": lambda result: render_junit([result]),
    "report.html": render_page,
}
_DIAGNOSTICS_FILE = re.compile(r"r\d+-[\w-]*/(configuration|database|routes|log)\.txt")


def remove_old_results(out: Path) -> None:
    """Remove an earlier run's files, and no others, so that they are not taken for this run's."""
    for name in _RENDERERS:
        check_writable(out / name)
    routers = out / "routers"
    # A user may keep a change.txt of their own here, so it goes only with the page that it was written with.
    request = (PAGE, CHANGE, ROLLBACK) if (out / PAGE).is_file() else ()
    names = (file.relative_to(routers).as_posix() for file in routers.glob("*/*.txt"))
    diagnostics = [routers / name for name in names if _DIAGNOSTICS_FILE.fullmatch(name)]
    for file in (
        *(out / name for name in (*_RENDERERS, *request, "capture.pcap", "decisions.jsonl")),
        *diagnostics,
    ):
        with suppress(OSError):
            file.unlink()
    for folder in (*{file.parent for file in diagnostics}, routers):
        with suppress(OSError):
            folder.rmdir()


def interim_saver(out: Path) -> Callable[[RunResult], None]:
    """Return a function that saves an unfinished result to `out`.

    Once a save takes over 0.1 s, later ones are skipped so that saving takes at most a tenth of the run's time.
    """
    due = 0.0

    def save_so_far(result: RunResult) -> None:
        nonlocal due
        if (start := time.monotonic()) >= due:
            for name in ("result.json", "junit.xml"):
                write_atomically(out / name, _RENDERERS[name](result))
            took = time.monotonic() - start
            due = start + 10 * took if took > 0.1 else start

    return save_so_far


def save(output: RunOutput, out: Path) -> RunResult:
    """Write a finished run's files to `out`, and return its result.

    If a file cannot be written, the result is still returned, but marked as not passed and with the error.
    """
    result, saved = output.result, []
    try:
        for name, render in _RENDERERS.items():
            write_atomically(out / name, render(result))
            saved.append(name)
        for name, content in (change_request_files(result) | output.files).items():
            write_atomically(out / name, content)
    except IgplabError as error:
        errors = dict.fromkeys(filter(None, (result.get("error"), str(error))))
        result = result | {"passed": False, "incomplete": True, "error": "\n".join(errors), "unsaved": True}
        # What was saved must not say that the run passed.
        for name in reversed(saved):
            with suppress(OSError, IgplabError):
                (out / name).unlink()
                write_atomically(out / name, _RENDERERS[name](result))
    return result


def run_and_save(
    scenario: Scenario,
    out: Path | None,
    overrides: LabOverrides,
    on_step: Callable[[StepResult], None] = lambda _: None,
    keep: bool = False,
) -> RunResult:
    """Run a scenario and return its result. `on_step` is called with each finished step.

    With `out`, the files are written as the run goes, so a run that is killed leaves its results so far.
    """
    overrides = overrides.keeping(scenario.name) if keep else overrides
    if out is None:
        return run_steps(scenario, overrides, RunCallbacks(on_step), diagnostics=False).result
    remove_old_results(out)
    callbacks = RunCallbacks(on_step, decision_log(out / "decisions.jsonl"), interim_saver(out))
    return save(run_steps(scenario, overrides, callbacks, diagnostics=True), out)


def raise_if_incomplete(result: RunResult) -> None:
    """Raise the interruption or the error that ended a run early. A failed check raises nothing."""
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
) -> RunResult:
    """Run a scenario, and return the content of its result.json.

    Args:
        scenario: A scenario file, or the name of a bundled one.
        out: A folder for result.json, report.html and junit.xml. Without it, nothing is written.
        backend: "docker", "mininet", or "model" to predict without routers. By default, the scenario's own.
        image: A Docker image with FRR, to use in place of igplab's.
        protocol: "ospf" or "isis". By default, the scenario's own.
        lab: The name of a running lab (`igplab lab up`) to use, and to leave running.
        keep: Stop at the first failed check and leave the lab running, under the name `result["kept"]`.

    A failed check makes `result["passed"]` false. Bad input raises `InputError`, and a failure of the host or
    the lab raises `LabError`.

    >>> result = run("lesson-1", backend="model")
    >>> result["passed"], result["steps"][0]["predicted"]["mlu"]
    (True, 1.2)
    """
    loaded = read_scenario(scenario)
    overrides = LabOverrides(backend, image, protocol, lab)
    result = run_and_save(loaded, None if out is None else Path(out), overrides, keep=keep)
    raise_if_incomplete(result)
    return result
