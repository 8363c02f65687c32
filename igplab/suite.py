"""Runs a folder of scenarios: here, one after another, or on Dask workers that each have their own Docker."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from igplab.artifacts import clear, interim_saver, run_and_save, save
from igplab.report.junit import render_junit
from igplab.report.markdown import render_summary
from scenarios.dask_cluster import finished_on_cluster
from scenarios.loader.discovery import is_scenario
from scenarios.loader.scenario import Scenario, read_scenario
from scenarios.results.serialize import Record
from scenarios.runner.dask_worker import Job, run_on_worker
from scenarios.runner.lab_setup import LabOverrides
from scenarios.runner.run import not_run
from topologies.basics.errors import IgplabError, InputError, SourceLocation
from topologies.basics.log import progress
from topologies.files.atomic import check_writable, write_atomically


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
            "no YAML file in it has steps. Write a scenario with igplab init.", SourceLocation(str(folder))
        )
    stems = [file.with_suffix("") for file in files]
    names = (stem if stems.count(stem) == 1 else file for stem, file in zip(stems, files, strict=True))
    return {name.relative_to(folder).as_posix(): file for name, file in zip(names, files, strict=True)}


def _on_cluster(
    scenarios: list[Scenario], out: Path, venue: LabOverrides, scheduler: str
) -> Iterator[Record]:
    savers = {it.name: interim_saver(out / it.name) for it in scenarios}

    def save_so_far(result: Record) -> None:
        if result["scenario"] in savers:
            savers[result["scenario"]](result)

    jobs = [Job(it, venue) for it in scenarios]
    for _, outcome in finished_on_cluster(run_on_worker, jobs, scheduler, save_so_far):
        result = outcome.result
        del savers[result["scenario"]]
        yield save(outcome, out / result["scenario"]) if "network" in result else result


def _here(
    scenarios: list[Scenario], out: Path, venue: LabOverrides, keep: bool, on_step: Callable[[Record], None]
) -> Iterator[Record]:
    for number, scenario in enumerate(scenarios, 1):
        progress(f"Scenario {number} of {len(scenarios)}: {scenario.name}")
        try:
            own = venue.keeping(scenario.name) if keep else venue
            yield (result := run_and_save(scenario, out / scenario.name, own, on_step))
        except IgplabError as error:
            yield not_run(scenario.name, error)
            continue
        if result.get("interrupted"):
            return


def run_suite(
    files: dict[str, Path],
    out: Path,
    venue: LabOverrides,
    keep: bool,
    scheduler: str | None,
    on_step: Callable[[Record], None],
) -> list[Record]:
    """One scenario's trouble does not stop the others. junit.xml and summary.md are kept up to date."""
    results, scenarios = {name: not_run(name, "It has not run, or has not ended.") for name in files}, []
    check_writable(out / "junit.xml")
    for name, file in files.items():
        clear(out / name)
        try:
            scenarios.append(replace(read_scenario(file), name=name))
        except InputError as error:
            results[name] = not_run(name, error)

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
