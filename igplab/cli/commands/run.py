"""`igplab run` and `igplab report`: run scenarios, and render their results."""

import sys
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import click

from igplab.cli.flags import option, with_flags
from igplab.cli.input_options import as_json
from igplab.cli.lab_options import LabFlags
from topologies.basics.errors import InputError
from topologies.basics.log import progress, warn, without_warnings
from topologies.files.atomic import write_atomically
from topologies.files.bytes import is_file, is_folder

if TYPE_CHECKING:
    from scenarios.results.types import RunResult
    from scenarios.runner.lab_setup import LabOverrides


def _list_bundled(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        from igplab.cli.stdout import print_table
        from scenarios.loader.scenario import bundled

        print_table(("", ""), bundled().items())
        context.exit()


@click.command()
@click.argument("scenario")
@option("--out", metavar="DIR", type=Path, help="Write the results here. [default: igplab-out/SCENARIO]")
@with_flags(LabFlags, "lab_flags")
@option("--keep", is_flag=True, help="Stop at the first failed check, and leave the lab running.")
@option("--scheduler", metavar="ADDRESS", help="Run on the workers of this Dask cluster.")
@as_json
@click.option(
    "--list",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_list_bundled,
    help="List the bundled scenarios.",
)
def run(
    scenario: str, out: Path | None, keep: bool, scheduler: str | None, json: bool, lab_flags: LabFlags
) -> None:
    """Run a scenario on FRR routers, and check them against the model.

    SCENARIO is a file, a folder of scenario files, or the name of a bundled scenario such as abilene. Each run
    writes result.json, report.html and junit.xml. A folder also gets one junit.xml and one summary.md for all.
    """
    from igplab.cli.run_output import announce_step
    from igplab.suite import find_scenarios, run_suite
    from scenarios.loader.scenario import bundled

    if scheduler and (keep or lab_flags.lab):
        raise click.UsageError("--keep and --lab need a lab on this host. Leave out those or --scheduler.")
    overrides, path = lab_flags.overrides(), Path(scenario)
    out = out or Path("igplab-out", path.resolve().name if is_folder(path) else path.stem)
    # A folder of results may have the name of the bundled scenario that made them.
    if is_folder(path) and (scenario not in bundled() or any(path.glob("*.y*ml"))):
        files = find_scenarios(path, out)
    elif scheduler:
        files = {path.stem: path}
    else:
        run_file(scenario, out, overrides, json, keep)
    _finish_suite(run_suite(files, out, overrides, keep, scheduler, announce_step), out, json)


def _print_kept_lab(result: "RunResult") -> None:
    if name := result.get("kept"):
        progress(f"The lab is still up. Use `igplab lab shell {name} ROUTER`, then `igplab lab down {name}`.")


def run_file(
    source: str, out: Path, overrides: "LabOverrides", json: bool, keep: bool, notes: list[str] | None = None
) -> NoReturn:
    """Run one scenario, print its result, and exit with its status.

    If the scenario's files were generated from other inputs, `notes` are the warnings from reading those, and
    they replace the warnings from reading the scenario.
    """
    from igplab.artifacts import raise_if_incomplete, run_and_save
    from igplab.cli import run_output, stdout
    from scenarios.loader.scenario import read_scenario

    try:
        with nullcontext() if notes is None else without_warnings():
            scenario = read_scenario(source)
    except InputError:
        if is_file(out / "result.json"):
            warn(f"Nothing ran, so the results in {out} are those of an earlier run.")
        raise
    scenario = scenario if notes is None else replace(scenario, notes=tuple(notes))
    result = run_and_save(scenario, out, overrides, run_output.announce_step, keep)
    if json:
        stdout.print_json(result)
    elif result["steps"]:
        run_output.print_result(result)
        if "unsaved" not in result:
            stdout.print_line(f"Report: {out / 'report.html'}")
            if any("change_request" in step for step in result["steps"]):
                stdout.print_line(f"Change request: {out / 'change-request.html'}")
    if not result["passed"] and is_folder(out / "routers"):
        progress(f"Each router's configuration, LSDB, routes and log are in {out / 'routers'}")
    _print_kept_lab(result)
    raise_if_incomplete(result)
    sys.exit(0 if result["passed"] else 1)


def _finish_suite(results: list["RunResult"], out: Path, json: bool) -> NoReturn:
    """Print the results of several scenarios, and exit with the highest of their statuses."""
    from igplab.cli import stdout
    from igplab.report import markdown

    passed = all(result["passed"] for result in results)
    if json:
        stdout.print_json({"passed": passed, "scenarios": results})
    else:
        stdout.print_line()
        stdout.print_table(markdown.HEADINGS, map(markdown.run_row, results))
        stdout.print_line()
        for result in results:
            for problem in markdown.run_problems(result):
                stdout.print_line(f"{result['scenario']}: {problem}", "red")
        stdout.print_line(markdown.suite_tally(results), "bold green" if passed else "bold red")
        stdout.print_line(f"Summary: {out / 'summary.md'}")
    for result in results:
        _print_kept_lab(result)
    if any(result.get("interrupted") for result in results):
        raise KeyboardInterrupt
    statuses = (
        2 if run.get("bad_input") else 3 if "error" in run else int(not run["passed"]) for run in results
    )
    sys.exit(max(statuses))


@click.command()
@click.argument("result", type=Path)
@option("-o", "--out", metavar="FILE", type=Path, help="Write the report here. [default: beside RESULT]")
@option("--plots", type=click.Choice(["svg", "png"]), help="Also save each map and plot in a folder, plots/.")
def report(result: Path, out: Path | None, plots: str | None) -> None:
    """Render a run's HTML report, and any change request, again from its saved result.

    RESULT is a result.json, or the folder that holds one.
    """
    from igplab.report.change_request import PAGE
    from igplab.report.rerender import render_stored, render_stored_request

    result = result / "result.json" if result.is_dir() else result
    out = out or result.with_name("report.html")
    page, pictures = render_stored(result, plots)
    if plots and not pictures:
        progress("This result has no map and no plot to save.")
    files = {out: page.encode()} | {out.parent / "plots" / name: image for name, image in pictures.items()}
    if request := render_stored_request(result):
        files.setdefault(out.with_name(PAGE), request.encode())
    for path, content in files.items():
        write_atomically(path, content)
        progress(f"Wrote {path}")
