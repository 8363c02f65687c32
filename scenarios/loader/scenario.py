"""Reads a scenario file, and finds its mistakes before any step runs."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from scenarios.loader.expectations import Expectation, parse_expectation
from scenarios.scaling import scale_factor
from scenarios.settings import ScenarioFile
from scenarios.state import RunState
from scenarios.steps.base import Action, ParseContext
from scenarios.steps.registry import STEPS
from scenarios.validation.ecmp_limits import with_shown_limits
from topologies.basics.errors import InputError, SourceLocation, check_known, error_context, quoted, suggest
from topologies.basics.log import collect_notes
from topologies.files.bytes import is_file
from topologies.files.text import read_text
from topologies.files.yaml_document import Document, as_mapping, read_document
from topologies.read import read_network
from topologies.weights import read_weights
from traffic.read import read_demands

BUNDLED = Path(__file__).parents[1] / "bundled"
MAX_STEPS = 1000
_NETWORK_KEYS = {"capacity", "links", "names", "reference_bandwidth", "routes", "area", "process"}


@dataclass(frozen=True)
class Step:
    """One entry of a scenario's `steps`, with its options read."""

    kind: str
    name: str
    action: Action | None
    """None for a bare `expect`, which judges the figures of the step before it."""
    expectations: tuple[Expectation, ...]
    expected_failures: tuple[str, ...]
    """The names of the step's own checks that are expected to fail."""
    location: SourceLocation
    description: str = ""


@dataclass(frozen=True)
class Scenario:
    """A scenario with all its files read, so that it can run on another host."""

    name: str
    start: RunState
    steps: tuple[Step, ...]
    notes: tuple[str, ...]
    """The assumptions that were made in reading it."""
    text: str
    needs_snmp: bool = False


def bundled() -> dict[str, str]:
    """The names of the bundled scenarios, each with the comment that its file starts with."""
    files = sorted(BUNDLED.glob("*.yaml"))
    return {file.stem: file.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ") for file in files}


def check_names() -> list[str]:
    """The names of all the checks that steps make by themselves."""
    return list(dict.fromkeys(name for spec in STEPS.values() for name in spec.checks))


def read_scenario(source: str | os.PathLike[str]) -> Scenario:
    """Read a scenario file, or a bundled scenario by name. A mistake raises `InputError` with its line."""
    path = Path(source)
    if not is_file(path) and str(source) in bundled():
        path = BUNDLED / f"{source}.yaml"
    elif not path.suffix and not os.path.lexists(path):
        raise InputError(f"no file or bundled scenario {quoted(source)}. {suggest(str(source), bundled())}")
    with collect_notes() as notes:
        document = read_document(read_text(path))
        file = document.validate(ScenarioFile)
        if len(file.steps) > MAX_STEPS:
            raise InputError(
                f"more than {MAX_STEPS:,} steps. Split the scenario.", document.location("steps")
            )
        start, scale = _initial_state(document, file)
        context = ParseContext(document, file, replace(start), scale, start.demands)
        steps = tuple(_read_step(context, number) for number in range(len(file.steps)))
    name, text = file.name or path.stem, document.text.content
    return Scenario(name, start, steps, tuple(dict.fromkeys(notes)), text, context.needs_snmp)


def _initial_state(document: Document, file: ScenarioFile) -> tuple[RunState, float]:
    """The state before the first step, and the factor that was put on its demands."""
    folder = document.text.path.parent
    with error_context(document.location("network")):
        network = read_network(file.network, folder=folder, **file.model_dump(include=_NETWORK_KEYS))
        network = with_shown_limits(network) if file.infer_limits else network
    with error_context(document.location("weights")):
        weights = read_weights(file.weights, network, seed=file.seed, folder=folder)
    with error_context(document.location("demands")):
        # An online step runs through the series, so the steps before it have its first matrix.
        is_online = any(step == "online" or "online" in as_mapping(step) for step in file.steps)
        when = "first" if file.at is None and is_online else file.at
        demands = read_demands(file.demands, network, at=when, folder=folder, **file.demand_options)
    with error_context(document.location("scale")):
        scale = scale_factor(network, demands, weights, mlu=file.scale.mlu, factor=file.scale.factor)
        demands = demands.scaled(scale)
    with error_context(document.location("lab", "timers")):
        return RunState(network, demands, weights, file.seed, file.lab, file.lab.chosen_timers()), scale


def _read_step(context: ParseContext, number: int) -> Step:
    document = context.document
    # A bare word is a step without options.
    if isinstance(word := document.data["steps"][number], str):
        document.data["steps"][number] = {word: None}
    kind, action, location = _step_kind(document, number), None, document.location("steps", number)
    if kind != "expect":
        context.key = ("steps", number, kind)
        action = STEPS[kind].read(context)
        context.earlier_kinds.append(kind)
    elif not context.earlier_kinds:
        raise InputError("expect has no figures to judge yet. Put it on a step, or after one.", location)
    expectations = tuple(_read_expectations(document, number, context.earlier_kinds[-1]))
    default_name = action.name if action else ", ".join(expectation.name for expectation in expectations)
    name = str(document.data["steps"][number].get("name") or default_name)
    if not isinstance(description := document.data["steps"][number].get("description") or "", str):
        problem = "a description is one sentence. Put it in quotes."
        raise InputError(problem, document.location("steps", number, "description"))
    expected_failures = _read_expected_failures(document, number)
    return Step(kind, name, action, expectations, expected_failures, location, " ".join(description.split()))


def _step_kind(document: Document, number: int) -> str:
    keys, location = list(as_mapping(document.data["steps"][number])), document.location("steps", number)
    for key in keys:
        if key not in (known := [*STEPS, "expect", "name", "description"]):
            problem = f"unknown key {quoted(key)}. {suggest(key, known)}"
            raise InputError(problem, document.location("steps", number, key))
    kinds = [key for key in keys if key in STEPS] or [key for key in keys if key == "expect"]
    if len(kinds) > 1:
        raise InputError(
            f"{kinds[0]} and {kinds[1]} are in one step. Start each with a dash of its own.", location
        )
    if not kinds:
        raise InputError(f"the step does nothing. Start it with one of: {', '.join(STEPS)}.", location)
    return str(kinds[0])


def _read_expectations(document: Document, number: int, kind: str) -> Iterator[Expectation]:
    entry, metrics = document.data["steps"][number], STEPS[kind].metrics
    if "expect" in entry and not as_mapping(entry["expect"]):
        location = document.location("steps", number, "expect")
        raise InputError('expect has no conditions. Write {mlu: "< 0.9"}.', location)
    for key, text in entry.get("expect", {}).items():
        with error_context(document.location("steps", number, "expect", key)):
            if key in metrics:
                yield parse_expectation(key, metrics[key], text)
            elif key != "fails":
                raise InputError(f"{kind} has no figure {quoted(key)}. {suggest(key, metrics)}")


def _read_expected_failures(document: Document, number: int) -> tuple[str, ...]:
    names = document.data["steps"][number].get("expect", {}).get("fails", [])
    names = names if isinstance(names, list) else [names]
    with error_context(document.location("steps", number, "expect", "fails")):
        check_known("check", check_names(), *map(str, names))
    return tuple(names)
