"""Runs a folder of scenarios, one after another on this host or in parallel on Dask workers."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from igplab.artifacts import interim_saver, remove_old_results, run_and_save, save
from igplab.report.junit import render_junit
from igplab.report.markdown import render_summary
from scenarios.dask_cluster import count_workers, finished_on_cluster
from scenarios.loader.discovery import is_scenario
from scenarios.loader.scenario import Scenario, read_scenario
from scenarios.results.run import not_run
from scenarios.results.types import RunResult, StepResult
from scenarios.runner.dask_worker import ScenarioJob, run_on_worker
from scenarios.runner.lab_setup import LabOverrides
from scenarios.runner.run import RunOutput
from scenarios.runner.shares import joined, useful_shares
from topologies.basics.errors import IgplabError, InputError, SourceLocation
from topologies.basics.log import progress
from topologies.files.atomic import check_writable, write_atomically


def find_scenarios(folder: Path, out: Path) -> dict[str, Path]:
    """The scenario files under `folder`, by name. Hidden files and results under `out` are left out.

    A scenario's name is its path in the folder, without the suffix unless two files differ only in that.
    """
    holds_only_results = not folder.resolve().is_relative_to(out.resolve())
    files = [
        file
        for file in sorted(folder.rglob("*"))
        if file.suffix.lower() in (".yaml", ".yml")
        and not any(part.startswith(".") or part == "igplab-out" for part in file.relative_to(folder).parts)
        and not (holds_only_results and file.resolve().is_relative_to(out.resolve()))
        and is_scenario(file)
    ]
    if not files:
        raise InputError(
            "this folder has no scenario files. Write one with igplab init.", SourceLocation(str(folder))
        )
    stems = [file.with_suffix("") for file in files]
    names = (stem if stems.count(stem) == 1 else file for stem, file in zip(stems, files, strict=True))
    return {name.relative_to(folder).as_posix(): file for name, file in zip(names, files, strict=True)}


def _run_on_cluster(
    scenarios: list[Scenario], out: Path, overrides: LabOverrides, scheduler: str
) -> Iterator[RunResult]:
    savers = {scenario.name: interim_saver(out / scenario.name) for scenario in scenarios}

    def save_so_far(result: RunResult) -> None:
        if result["scenario"] in savers:
            savers[result["scenario"]](result)

    labs_each, jobs = count_workers(scheduler) // max(1, len(scenarios)), list[ScenarioJob]()
    for scenario in scenarios:
        has_lab = (overrides.backend or scenario.start.settings.backend) != "model"
        shares = useful_shares(scenario, labs_each if has_lab else 1)
        starts = (replace(scenario.start, share=(number, shares)) for number in range(shares))
        jobs += (ScenarioJob(replace(scenario, start=start), overrides) for start in starts)
    finished: dict[str, dict[int, RunOutput]] = defaultdict(dict)
    for number, share in finished_on_cluster(run_on_worker, jobs, scheduler, save_so_far):
        scenario = jobs[number].scenario
        (done := finished[scenario.name])[number] = share
        if len(done) < scenario.start.share[1]:
            continue
        output = joined(scenario, [done[number] for number in sorted(done)])
        result = output.result
        del savers[result["scenario"]]
        yield save(output, out / result["scenario"]) if "network" in result else result


def _run_locally(scenarios: list[Scenario], run_one: Callable[[Scenario], RunResult]) -> Iterator[RunResult]:
    for number, scenario in enumerate(scenarios, 1):
        progress(f"Scenario {number} of {len(scenarios)}: {scenario.name}")
        try:
            result = run_one(scenario)
        except IgplabError as error:
            result = not_run(scenario.name, error)
        yield result
        if result.get("interrupted"):
            return


def run_suite(
    files: dict[str, Path],
    out: Path,
    overrides: LabOverrides,
    keep: bool,
    scheduler: str | None,
    on_step: Callable[[StepResult], None],
) -> list[RunResult]:
    """Run each scenario into its own folder under `out`, and return the results in the order of `files`.

    An error in one scenario does not stop the others. junit.xml and summary.md are rewritten after each.
    """
    results = {name: not_run(name, "The scenario did not start, or did not finish.") for name in files}
    scenarios = []
    check_writable(out / "junit.xml")
    for name, file in files.items():
        remove_old_results(out / name)
        try:
            scenarios.append(replace(read_scenario(file), name=name))
        except InputError as error:
            results[name] = not_run(name, error)

    def summarise() -> None:
        write_atomically(out / "junit.xml", render_junit(results.values()))
        write_atomically(out / "summary.md", render_summary(list(results.values())))

    summarise()
    if scheduler:
        finished = _run_on_cluster(scenarios, out, overrides, scheduler)
    else:
        finished = _run_locally(
            scenarios, lambda one: run_and_save(one, out / one.name, overrides, on_step, keep)
        )
    for result in finished:
        results[result["scenario"]] = result
        progress(f"{result['scenario']}: {'passed' if result['passed'] else 'FAILED'}")
        summarise()
    return list(results.values())
