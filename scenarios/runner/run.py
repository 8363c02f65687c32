"""Runs a scenario's steps in order, on the model and in a lab, and assembles the result."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, replace
from typing import Any, NamedTuple

from optimizer.routing.prediction import predict
from optimizer.routing.tables import predict_tables
from scenarios.loader.scenario import Scenario, Step
from scenarios.online.control_loop import DecisionLog
from scenarios.results.answers import answers
from scenarios.results.check import Check, check_results
from scenarios.results.network import network_result
from scenarios.results.run import basic_environment
from scenarios.results.types import FORMAT, CheckResult, RunEnding, RunResult, StepResult
from scenarios.results.witnesses import not_modelled, plain_notes, witnesses
from scenarios.runner.lab_setup import LabOverrides, prepare_lab
from scenarios.state import RunState
from scenarios.validation.tolerance import RISK
from testbed.collectors.snmp import require_pysnmp
from testbed.runtime.workarounds import CORRECTED_ROUTES
from topologies.basics.errors import InputError, LabError, error_context
from topologies.basics.log import collect_notes, warn
from topologies.model.order_dependence import frr_caveats

_UNFINISHED: RunEnding = {"error": "The run has not ended: it is still going, or it was killed."}


class RunCallbacks(NamedTuple):
    """The functions that are called while a run goes on."""

    on_step: Callable[[StepResult], None] = lambda _: None
    on_decision: DecisionLog | None = None
    on_result: Callable[[RunResult], None] = lambda _: None
    """Receives the result so far, marked as incomplete: before the lab starts, and after each step."""


class RunOutput(NamedTuple):
    """A run's result, and the files that go beside result.json, by their relative paths."""

    result: RunResult
    files: dict[str, bytes]


def run_steps(
    scenario: Scenario, overrides: LabOverrides, callbacks: RunCallbacks, *, diagnostics: bool
) -> RunOutput:
    """Start the lab, run every step, and remove the lab. A run that is cut short has an `error` in its result.

    With `diagnostics`, a run that fails also returns each router's configuration, LSDB, routes and log.
    """
    started = time.monotonic()
    state = replace(scenario.start, risk=RISK / len(scenario.steps), on_decision=callbacks.on_decision)
    persistent, lab = prepare_lab(state, overrides), state.lab
    if lab and scenario.needs_snmp:
        require_pysnmp()
    settings = state.settings.model_dump(include={"protocol", "hashing", "shaping"})
    environment: dict[str, Any] = basic_environment(state.settings.backend) | settings
    environment |= {"timers": asdict(state.timers), "seed": state.seed}
    steps: list[StepResult] = []
    router_files: dict[str, str] = {}
    open_ties: set[str] = set()

    def result(ending: RunEnding) -> RunResult:
        timings = {"lab_up": 0.0, "lab_down": 0.0} | (lab.timings if lab else {})
        unproved = [*(lab.not_built if lab else ()), *({CORRECTED_ROUTES} & set(notes))]
        unproved += state.differences.sentences()
        incomplete = bool(ending) or len(steps) < len(scenario.steps)
        return {
            "format": FORMAT,
            "scenario": scenario.name,
            "source": scenario.text,
            "passed": not ending and all(map(has_passed, steps)),
            "answers": answers(steps, incomplete=incomplete),
            "incomplete": incomplete,
            **ending,
            "environment": environment | (lab.environment if lab else {}),
            "timings": timings | {"total": time.monotonic() - started},
            "notes": plain_notes([*scenario.notes, *notes]),
            "witnesses": witnesses(steps),
            "not_modelled": not_modelled(state.network, steps, unproved, open_ties),
            "network": network_result(state.network),
            "steps": steps,
        }

    def on_failure() -> None:
        if lab and diagnostics and not router_files:
            router_files.update(lab.diagnostics())
        if persistent:
            persistent.keep()

    if lab:
        lab.on_failed_start = on_failure
    with collect_notes() as notes:
        _warn_of_frr_in_the_lab(state)
        callbacks.on_result(result(_UNFINISHED))
        with _catch_ending() as ending, lab or nullcontext():
            state.timers = lab.timers if lab else state.timers
            environment["timers"] = asdict(state.timers)
            try:
                for step in scenario.steps:
                    steps.append(_run_step(step, state, steps))
                    open_ties |= _routers_with_open_ties(state)
                    _warn_of_lost_ranges(state)
                    callbacks.on_step(steps[-1])
                    callbacks.on_result(result(_UNFINISHED))
                    if has_passed(steps[-1]):
                        continue
                    on_failure()  # Now, because later steps may undo the state that failed.
                    if persistent and overrides.keep and step is not scenario.steps[-1]:
                        warn(
                            f"Stopped after step {len(steps)}, to keep the lab as it was when a check failed."
                        )
                        break
            except LabError:
                on_failure()
                raise
    if has_failed := "error" in ending and not ending.keys() & {"interrupted", "bad_input"}:
        on_failure()
    files = {f"routers/{name}": text.encode() for name, text in router_files.items()}
    files |= {"capture.pcap": lab.pcap()} if lab and state.settings.capture else {}
    final = result(ending)
    if overrides.keep and persistent and persistent.stays and (has_failed or not all(map(has_passed, steps))):
        final["kept"] = overrides.keep
    return RunOutput(final, files)


def _routers_with_open_ties(state: RunState) -> set[str]:
    """The routers that must now choose among tied next hops for some of the traffic, with no table to say how."""
    network = state.network
    if not any(settings.max_paths for settings in network.igp.routers.values()):
        return set()
    ties = predict(network, state.demands, state.weights, failed=state.faults).open_ties
    return {network.routers[router] for router, target in ties if state.demands.rates[:, target].any()}


def _warn_of_frr_in_the_lab(state: RunState) -> None:
    """Name the faults of FRR that may fail a check in the lab, although the real routers do not have them."""
    real = frr_caveats(state.network)
    for caveat in frr_caveats(state.running_network):
        if caveat not in real:
            warn(f"The lab runs FRR in place of your routers. {caveat}")


def _warn_of_lost_ranges(state: RunState) -> None:
    """FRR's process_summary_lsa goes by the ranges that were active before a failure, until its next SPF run."""
    network = state.running_network
    borders = [name for name, own in network.igp.routers.items() if own.ranges and own.follows_frr]
    if not state.faults or not borders:
        return
    before = predict_tables(network, state.weights, routers=borders)
    for router, table in predict_tables(network, state.weights, failed=state.faults, routers=borders).items():
        for prefix in (own.prefix for own in network.igp.of(router).ranges):
            was, now = before[router].get(prefix), table.get(prefix)
            if was and was.kind == "discard" and now and now.kind == "inter-area":
                warn(
                    f"With these faults, {router} has nothing left in its range {prefix}. FRR may then have no "
                    "route there into that range until its next SPF run, although the model has one."
                )


def has_passed(step: StepResult) -> bool:
    """Whether all checks of a step passed."""
    return all(check["passed"] for check in step["checks"])


@contextmanager
def _catch_ending() -> Iterator[RunEnding]:
    """Catch what cuts the block short. The value that is yielded then says what it was."""
    ending: RunEnding = {}
    try:
        yield ending
    except LabError as error:
        ending["error"] = str(error)
    except InputError as error:
        ending |= {"error": str(error), "bad_input": True}
    except KeyboardInterrupt:
        ending |= {"error": "The run was interrupted.", "interrupted": True}


def _invert_expected_failures(checks: list[CheckResult], names: tuple[str, ...]) -> list[CheckResult]:
    """A check that is expected to fail passes if it does. It fails if it passes, or was never made."""
    missing = [name for name in names if all(check["name"] != name for check in checks)]
    for check in checks:
        if check["name"] in names:
            check.update({"name": f"{check['name']} fails", "passed": not check["passed"]})
    never_made = (Check(f"{name} fails", False, "the step made no such check") for name in missing)
    return checks + check_results(never_made)


def _run_step(step: Step, state: RunState, earlier: list[StepResult]) -> StepResult:
    started = time.monotonic()
    with error_context(step.location):
        result: StepResult = step.action.run(state) if step.action else {}
    return judged(
        step, result | {"seconds": time.monotonic() - started}, earlier, in_lab=state.lab is not None
    )


def judged(step: Step, result: StepResult, earlier: list[StepResult], *, in_lab: bool) -> StepResult:
    """What a step's action found, with the step's name and the checks of its `expect`."""
    # A bare `expect` judges the latest step that did something.
    figures = result if step.action else next(done for done in reversed(earlier) if done["kind"] != "expect")
    verdicts = [(expectation.name, expectation.judge(figures)) for expectation in step.expectations]
    checks, skipped = result.get("checks", []), [name for name, check in verdicts if check is None]
    # A check that the model alone does not fail may still fail on routers.
    failed = {check["name"] for check in checks if not check["passed"]}
    judged_here = tuple(name for name in step.expected_failures if in_lab or name in failed)
    checks = _invert_expected_failures(checks, judged_here)
    skipped += [f"{name} fails" for name in step.expected_failures if name not in judged_here]
    checks += check_results(check for _, check in verdicts if check)
    result |= {"checks": checks, "skipped": skipped}
    if step.description:
        result["description"] = step.description
    return {"kind": step.kind, "name": step.name, **result}
