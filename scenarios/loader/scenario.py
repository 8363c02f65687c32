"""Reads a scenario, and finds all that is wrong with it before anything starts."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from scenarios.loader.expectations import Expectation, parse_expectation
from scenarios.results.check import CHECKS
from scenarios.scaling import scale_factor
from scenarios.settings import ScenarioFile
from scenarios.steps.base import Action, ParseContext, RunState
from scenarios.steps.registry import STEPS
from topologies.basics.errors import InputError, SourceLocation, error_context, quoted, suggest
from topologies.basics.log import collect_notes
from topologies.files.bytes import is_file
from topologies.files.text import read_text
from topologies.files.yaml_document import Document, as_mapping, read_document
from topologies.read import read_network
from topologies.weights import read_weights
from traffic.read import read_demands

BUNDLED = Path(__file__).parents[1] / "bundled"
MAX_STEPS = 1000


@dataclass(frozen=True)
class Step:
    kind: str
    name: str
    action: Action | None
    """None for a bare `expect`, which judges the figures of the step before it."""
    expectations: tuple[Expectation, ...]
    failing: tuple[str, ...]
    """The step's own checks that are expected to fail."""
    place: SourceLocation


@dataclass(frozen=True)
class Scenario:
    name: str
    start: RunState
    steps: tuple[Step, ...]
    notes: tuple[str, ...]
    """What was assumed in reading it."""
    text: str
    needs_snmp: bool = False


def bundled() -> dict[str, str]:
    """The bundled scenarios, each with the comment that it starts with."""
    files = sorted(BUNDLED.glob("*.yaml"))
    return {file.stem: file.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ") for file in files}


def read_scenario(source: str | os.PathLike[str]) -> Scenario:
    """Read a scenario file, or a bundled one by name."""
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
        start, scale = _start(document, file)
        reading = ParseContext(document, file, replace(start), scale, start.demands)
        steps = tuple(_steps(reading, len(file.steps)))
    return Scenario(
        file.name or path.stem,
        start,
        steps,
        tuple(dict.fromkeys(notes)),
        document.text.content,
        reading.needs_snmp,
    )


def _start(document: Document, file: ScenarioFile) -> tuple[RunState, float]:
    """And the factor on its demands."""
    folder = document.text.path.parent
    with error_context(document.location("network")):
        choices = file.model_dump(
            include={"capacity", "links", "names", "reference_bandwidth", "area", "process"}
        )
        network = read_network(file.network, folder=folder, **choices)
    with error_context(document.location("weights")):
        weights = read_weights(file.weights, network, seed=file.seed, folder=folder)
    with error_context(document.location("demands")):
        # An online step runs through the series, so the steps before it have its first matrix.
        is_online = any(step == "online" or "online" in as_mapping(step) for step in file.steps)
        when = "first" if file.at is None and is_online else file.at
        demands = read_demands(
            file.demands, network, unit=file.unit, at=when, order=file.order, folder=folder
        )
    with error_context(document.location("scale")):
        scale = scale_factor(network, demands, weights, mlu=file.scale.mlu, factor=file.scale.factor)
        demands = demands.scaled(scale)
    with error_context(document.location("lab", "timers")):
        return RunState(network, demands, weights, file.seed, file.lab, file.lab.chosen_timers()), scale


def _steps(reading: ParseContext, count: int) -> Iterator[Step]:
    document = reading.document
    for number in range(count):
        # A bare word is a step without options.
        if isinstance(word := document.data["steps"][number], str):
            document.data["steps"][number] = {word: None}
        entry, place = document.data["steps"][number], document.location("steps", number)
        kind, action = _kind(document, number), None
        if kind != "expect":
            reading.key = ("steps", number, kind)
            action = STEPS[kind].read(reading)
            reading.kinds_before.append(kind)
        elif not reading.kinds_before:
            raise InputError("expect has no figures to judge yet. Put it on a step, or after one.", place)
        expectations = tuple(_expectations(document, number, reading.kinds_before[-1]))
        name = entry.get("name") or (action.name if action else ", ".join(it.name for it in expectations))
        yield Step(kind, str(name), action, expectations, _failing(document, number), place)


def _kind(document: Document, number: int) -> str:
    entry, place = document.data["steps"][number], document.location("steps", number)
    keys = list(entry) if isinstance(entry, dict) else []
    for key in keys:
        if key not in (known := [*STEPS, "expect", "name"]):
            raise InputError(
                f"unknown key {quoted(key)}. {suggest(key, known)}", document.location("steps", number, key)
            )
    kinds = [key for key in keys if key in STEPS] or [key for key in keys if key == "expect"]
    if len(kinds) > 1:
        raise InputError(
            f"{kinds[0]} and {kinds[1]} are in one step. Start each with a dash of its own.", place
        )
    if not kinds:
        raise InputError(f"the step does nothing. Start it with one of: {', '.join(STEPS)}.", place)
    return str(kinds[0])


def _expectations(document: Document, number: int, kind: str) -> Iterator[Expectation]:
    entry = document.data["steps"][number]
    if "expect" in entry and not (isinstance(entry["expect"], dict) and entry["expect"]):
        raise InputError(
            'expect has no conditions. Write {mlu: "< 0.9"}.', document.location("steps", number, "expect")
        )
    for figure, text in entry.get("expect", {}).items():
        if figure == "fails":
            continue
        with error_context(document.location("steps", number, "expect", figure)):
            if figure not in STEPS[kind].figures:
                raise InputError(
                    f"{kind} has no figure {quoted(figure)}. {suggest(figure, STEPS[kind].figures)}"
                )
            yield parse_expectation(figure, text)


def _failing(document: Document, number: int) -> tuple[str, ...]:
    names = document.data["steps"][number].get("expect", {}).get("fails", [])
    names = names if isinstance(names, list) else [names]
    for name in map(str, names):
        if name not in CHECKS:
            raise InputError(
                f"no check {quoted(name)}. {suggest(name, CHECKS)}",
                document.location("steps", number, "expect", "fails"),
            )
    return tuple(names)
