"""Runs a scenario's steps, on the model and in a lab, to a result."""

import platform
import time
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import asdict, replace
from datetime import UTC, datetime
from importlib.metadata import version
from typing import get_args

from scenarios.checks import Check
from scenarios.records import Record, network_record
from scenarios.scenario import Scenario, Step
from scenarios.settings import Backend
from scenarios.steps.step import State
from scenarios.tolerance import RISK
from testbed.lab import Lab
from testbed.snmp import require_pysnmp
from topologies.errors import InputError, LabError, at, quoted, suggest
from topologies.network import Network
from topologies.notes import collect_notes

FORMAT = 1


def run_steps(
    scenario: Scenario,
    *,
    backend: str | None = None,
    image: str | None = None,
    on_step: Callable[[Record], None] = lambda _: None,
    on_decision: Callable[[Record], None] = lambda _: None,
) -> tuple[Record, bytes | None]:
    """The content of result.json, and of capture.pcap if there is one.

    If the run is cut short, the result has the steps so far and an `error`.
    """
    started, state = (
        time.monotonic(),
        replace(scenario.start, risk=RISK / len(scenario.steps), log=on_decision),
    )
    backend = backend or state.settings.backend
    lab = state.lab = _lab(state, backend, image)
    if lab and scenario.needs_snmp:
        require_pysnmp()
    environment = {
        **_environment(backend),
        "timers": asdict(state.timers),
        "hashing": state.settings.hashing,
        "shaping": state.settings.shaping,
        "seed": state.seed,
    }
    steps: list[Record] = []
    ending: Record = {}
    with collect_notes() as notes:
        try:
            with lab or nullcontext():
                for step in scenario.steps:
                    steps.append(_run_step(step, state, steps))
                    on_step(steps[-1])
        except LabError as error:
            ending = {"error": str(error)}
        except InputError as error:
            ending = {"error": str(error), "bad_input": True}
        except KeyboardInterrupt:
            ending = {"error": "The run was interrupted.", "interrupted": True}
    timings = {
        "lab_up": 0.0,
        "lab_down": 0.0,
        **(lab.timings if lab else {}),
        "total": time.monotonic() - started,
    }
    result = {
        "format": FORMAT,
        "scenario": scenario.name,
        "passed": not ending and all(check["passed"] for step in steps for check in step["checks"]),
        **ending,
        "environment": environment | (lab.environment if lab else {}),
        "timings": timings,
        "notes": [*scenario.notes, *notes],
        "network": network_record(state.network),
        "steps": steps,
    }
    return result, lab.pcap() if lab and state.settings.capture else None


def _environment(backend: str) -> Record:
    return {
        "igplab": version("igplab"),
        "python": platform.python_version(),
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "backend": backend,
    }


def command_result(command: str, network: Network, seed: int, step: Record, notes: list[str]) -> Record:
    """What a command found on the model, in the form of a run with one step."""
    step = {"kind": command.replace("-", "_"), "name": network.name, "checks": [], "skipped": []} | step
    return {
        "format": FORMAT,
        "command": command,
        "scenario": network.name,
        "passed": all(check["passed"] for check in step["checks"]),
        "environment": _environment("model") | {"seed": seed},
        "timings": {},
        "notes": notes,
        "network": network_record(network),
        "steps": [step],
    }


def _lab(state: State, backend: str, image: str | None) -> Lab | None:
    if backend not in get_args(Backend):
        raise InputError(f"no backend {quoted(backend)}. {suggest(backend, get_args(Backend))}")
    if backend == "model":
        return None
    settings = state.settings
    options = settings.model_dump(include={"hashing", "shaping", "capture", "patience"})
    image = image or settings.image
    return Lab(
        state.network,
        state.weights,
        backend=backend,
        image=image,
        timers=state.timers,
        seed=state.seed,
        **options,
    )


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


def _run_step(step: Step, state: State, earlier: list[Record]) -> Record:
    started = time.monotonic()
    with at(step.place):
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
