"""Runs a scenario's steps, on the model and in a lab, to a result."""

import platform
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, replace
from datetime import UTC, datetime
from importlib.metadata import version
from typing import NamedTuple

from scenarios.loader.scenario import Scenario, Step
from scenarios.results.check import Check
from scenarios.results.serialize import Record, network_record
from scenarios.runner.lab_setup import LabOverrides, prepare_lab
from scenarios.steps.base import RunState
from scenarios.validation.tolerance import RISK
from testbed.collectors.snmp import require_pysnmp
from topologies.basics.errors import IgplabError, InputError, LabError, error_context
from topologies.basics.log import collect_notes, warn
from topologies.model.network import Network

FORMAT = 1
_UNFINISHED = {"error": "The run has not ended: it is still going, or it was killed."}


class Watcher(NamedTuple):
    """What is told of a run while it goes on."""

    on_step: Callable[[Record], None] = lambda _: None
    on_decision: Callable[[Record], None] = lambda _: None
    on_result: Callable[[Record], None] = lambda _: None
    """The result so far, marked as incomplete: before the lab starts, and after each step."""


class Outcome(NamedTuple):
    result: Record
    files: dict[str, bytes]
    """Those that go beside result.json."""


def run_steps(scenario: Scenario, venue: LabOverrides, watcher: Watcher, *, evidence: bool) -> Outcome:
    """If the run is cut short, the result has the steps so far and an `error`.

    With `evidence`, a run that fails also gives what each router had.
    """
    started, state = (
        time.monotonic(),
        replace(scenario.start, risk=RISK / len(scenario.steps), log=watcher.on_decision),
    )
    held, lab = prepare_lab(state, venue), state.lab
    if lab and scenario.needs_snmp:
        require_pysnmp()
    settings = state.settings.model_dump(include={"protocol", "hashing", "shaping"})
    environment = {
        **_environment(state.settings.backend),
        **settings,
        "timers": asdict(state.timers),
        "seed": state.seed,
    }
    steps: list[Record] = []
    found: dict[str, str] = {}
    kept: Record = {}

    def result(ending: Record) -> Record:
        timings = {
            "lab_up": 0.0,
            "lab_down": 0.0,
            **(lab.timings if lab else {}),
            "total": time.monotonic() - started,
        }
        return {
            "format": FORMAT,
            "scenario": scenario.name,
            "source": scenario.text,
            "passed": not ending and all(check["passed"] for step in steps for check in step["checks"]),
            "incomplete": bool(ending) or len(steps) < len(scenario.steps),
            **ending,
            "environment": environment | (lab.environment if lab else {}),
            "timings": timings,
            "notes": list(dict.fromkeys([*scenario.notes, *notes])),
            "network": network_record(state.network),
            "steps": steps,
        }

    def on_failure() -> None:
        kept.update({"kept": venue.keep} if venue.keep else {})
        found.update(lab.evidence() if lab and evidence and not found else {})
        if held:
            held.keep()

    if lab:
        lab.on_failed_start = on_failure
    with collect_notes() as notes:
        watcher.on_result(result(_UNFINISHED))
        with _endings() as ending, lab or nullcontext():
            try:
                for step in scenario.steps:
                    steps.append(_run_step(step, state, steps))
                    watcher.on_step(steps[-1])
                    watcher.on_result(result(_UNFINISHED))
                    # Later steps may undo the state that failed.
                    if not all(check["passed"] for check in steps[-1]["checks"]):
                        on_failure()
                        if held and venue.keep and step is not scenario.steps[-1]:
                            warn(
                                f"Stopped after step {len(steps)}, to keep the lab as it was when a check failed."
                            )
                            break
            except LabError:
                on_failure()
                raise
    if "error" in ending and not ending.keys() & {"interrupted", "bad_input"}:
        on_failure()
    files = {f"routers/{name}": text.encode() for name, text in found.items()}
    files |= {"capture.pcap": lab.pcap()} if lab and state.settings.capture else {}
    return Outcome(result(ending) | (kept if held and held.stays else {}), files)


@contextmanager
def _endings() -> Iterator[Record]:
    """Afterwards it holds why the block was cut short, if it was."""
    ending: Record = {}
    try:
        yield ending
    except LabError as error:
        ending["error"] = str(error)
    except InputError as error:
        ending.update(error=str(error), bad_input=True)
    except KeyboardInterrupt:
        ending.update(error="The run was interrupted.", interrupted=True)


def _environment(backend: str) -> Record:
    return {
        "igplab": version("igplab"),
        "python": platform.python_version(),
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "backend": backend,
    }


def command_result(
    command: str, source: str, network: Network, seed: int, step: Record, notes: list[str]
) -> Record:
    """What a command found on the model, in the form of a run with one step."""
    step = {"kind": command.replace("-", "_"), "name": network.name, "checks": [], "skipped": []} | step
    return {
        "format": FORMAT,
        "command": command,
        "scenario": network.name,
        "source": source,
        "passed": all(check["passed"] for check in step["checks"]),
        "environment": _environment("model") | {"seed": seed},
        "timings": {},
        "notes": notes,
        "network": network_record(network),
        "steps": [step],
    }


def not_run(name: str, reason: IgplabError | str) -> Record:
    kind = {"bad_input": True} if isinstance(reason, InputError) else {}
    return {
        "scenario": name,
        "passed": False,
        "incomplete": True,
        "error": str(reason),
        **kind,
        "timings": {"total": 0.0},
        "steps": [],
    }


def _as_expected(checks: list[Record], failing: tuple[str, ...]) -> list[Record]:
    """A check that is expected to fail passes if it does, and fails if it passes or was never made."""
    made = {check["name"] for check in checks}
    return [
        check | {"name": f"{check['name']} fails", "passed": not check["passed"]}
        if check["name"] in failing
        else check
        for check in checks
    ] + [
        asdict(Check(f"{name} fails", False, "the step made no such check"))
        for name in failing
        if name not in made
    ]


def _run_step(step: Step, state: RunState, earlier: list[Record]) -> Record:
    started = time.monotonic()
    with error_context(step.place):
        record = step.action.run(state) if step.action else {}
    judged = record if step.action else next(it for it in reversed(earlier) if it["kind"] != "expect")
    verdicts = [
        (it, it.judge(judged.get("measured", {}), judged.get("predicted", {}))) for it in step.expectations
    ]
    return {
        "kind": step.kind,
        "name": step.name,
        **record,
        "checks": [
            *_as_expected(record.get("checks", []), step.failing if state.lab else ()),
            *(asdict(check) for _, check in verdicts if check),
        ],
        "skipped": [expectation.name for expectation, check in verdicts if check is None]
        + [f"{name} fails" for name in step.failing if not state.lab],
        "seconds": time.monotonic() - started,
    }
