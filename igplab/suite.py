"""Runs a folder of scenarios: here, one after another, or on Dask workers that each have their own Docker."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from igplab.report.junit import render_junit
from igplab.report.markdown import render_summary
from igplab.running import clear, run_and_save, save
from scenarios.labs import Venue
from scenarios.records import Record
from scenarios.run import Outcome, Watcher, run_steps
from scenarios.scenario import Scenario, is_scenario, read_scenario
from scenarios.sweeps.cluster import finished_on_cluster
from testbed.standing.register import free_name
from topologies.errors import IgplabError, InputError, Place
from topologies.files.atomic import check_writable, write_atomically
from topologies.notes import progress

_ONE_LAB = threading.Lock()
"""A worker with several threads would otherwise crowd its host, and spoil the timing."""


def find_scenarios(folder: Path, out: Path) -> dict[str, Path]:
    """By their paths in the folder, without the suffix unless two share one."""
    files = [
        file
        for file in sorted(folder.rglob("*"))
        if file.suffix.lower() in (".yaml", ".yml")
        and not any(part.startswith(".") or part == "igplab-out" for part in file.relative_to(folder).parts)
        and not (
            file.resolve().is_relative_to(out.resolve())
            and not folder.resolve().is_relative_to(out.resolve())
        )
        and is_scenario(file)
    ]
    if not files:
        raise InputError(
            "no YAML file in it has steps. Write a scenario with igplab init.", Place(str(folder))
        )
    stems = [file.with_suffix("") for file in files]
    names = (stem if stems.count(stem) == 1 else file for stem, file in zip(stems, files, strict=True))
    return {name.relative_to(folder).as_posix(): file for name, file in zip(names, files, strict=True)}


def _not_run(name: str, reason: IgplabError | str) -> Record:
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


def _on_worker(job: tuple[Scenario, Venue]) -> Outcome:
    with _ONE_LAB:
        try:
            return run_steps(*job, Watcher(), evidence=True)
        except IgplabError as error:
            return Outcome(_not_run(job[0].name, error), {})


def _on_cluster(scenarios: list[Scenario], out: Path, venue: Venue, scheduler: str) -> Iterator[Record]:
    for _, outcome in finished_on_cluster(_on_worker, [(it, venue) for it in scenarios], scheduler):
        result = outcome.result
        yield save(outcome, out / result["scenario"]) if "network" in result else result


def _here(
    scenarios: list[Scenario], out: Path, venue: Venue, keep: bool, on_step: Callable[[Record], None]
) -> Iterator[Record]:
    for number, scenario in enumerate(scenarios, 1):
        progress(f"Scenario {number} of {len(scenarios)}: {scenario.name}")
        try:
            own = replace(venue, keep=free_name(scenario.name) if keep else None)
            yield (result := run_and_save(scenario, out / scenario.name, own, on_step))
        except IgplabError as error:
            yield _not_run(scenario.name, error)
            continue
        if result.get("interrupted"):
            return


def run_suite(
    files: dict[str, Path],
    out: Path,
    venue: Venue,
    keep: bool,
    scheduler: str | None,
    on_step: Callable[[Record], None],
) -> list[Record]:
    """One scenario's trouble does not stop the others. junit.xml and summary.md are kept up to date."""
    results, scenarios = {name: _not_run(name, "It has not run.") for name in files}, []
    check_writable(out / "junit.xml")
    for name, file in files.items():
        clear(out / name)
        try:
            scenarios.append(replace(read_scenario(file), name=name))
        except InputError as error:
            results[name] = _not_run(name, error)

    def summarise() -> None:
        write_atomically(out / "junit.xml", render_junit(results.values()))
        write_atomically(out / "summary.md", render_summary(list(results.values())))

    summarise()
    for result in (
        _on_cluster(scenarios, out, venue, scheduler)
        if scheduler
        else _here(scenarios, out, venue, keep, on_step)
    ):
        results[result["scenario"]] = result
        progress(f"{result['scenario']}: {'passed' if result['passed'] else 'FAILED'}")
        summarise()
    return list(results.values())
