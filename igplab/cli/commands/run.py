"""igplab run and igplab report."""

import sys
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from igplab.cli.input_options import as_json
from testbed.backends.registry import BACKENDS
from topologies.basics.errors import InputError
from topologies.basics.log import progress, warn, without_warnings
from topologies.files.bytes import is_file, is_folder

if TYPE_CHECKING:
    from scenarios.runner.lab_setup import LabOverrides


def _list_bundled(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        from igplab.cli.stdout import print_table
        from scenarios.loader.scenario import bundled

        print_table(("", ""), bundled().items())
        context.exit()


def _announce(step: dict[str, Any]) -> None:
    from igplab.report import summary

    predicted, measured = summary.mlus(step)
    facts = [
        predicted and f"predicted MLU {predicted}",
        measured and f"measured {measured}",
        summary.remarks(step),
    ]
    progress(f"{step['kind']} {step['name']}: {', '.join(filter(None, facts)) or summary.tally(step)}")


def backend_options(command: Callable[..., None]) -> Callable[..., None]:
    backend = click.option(
        "--backend", metavar="NAME", help=f"{', '.join(BACKENDS)}, or model to run without a lab."
    )
    protocol = click.option("--protocol", metavar="NAME", help="ospf or isis.")
    image = click.option("--image", metavar="NAME", help="Your own Docker image with FRR, for the routers.")
    return backend(protocol(image(command)))


@click.command()
@click.argument("scenario")
@click.option("--out", metavar="DIR", type=Path, help="For the results. [default: igplab-out/SCENARIO]")
@backend_options
@click.option("--lab", metavar="NAME", help="Run in this lab, which is up, and leave it up.")
@click.option("--keep", is_flag=True, help="At the first failure, stop and leave the lab up.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the workers of this Dask cluster.")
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
    scenario: str, out: Path | None, keep: bool, scheduler: str | None, json: bool, **where: str | None
) -> None:
    """Run a scenario on real routers, and check them against the model.

    SCENARIO is a file, or a bundled one such as abilene. Writes result.json, report.html and junit.xml.
    For a folder of scenarios, it adds one junit.xml and a summary.md for them all.
    """
    from igplab.suite import find_scenarios
    from scenarios.loader.scenario import bundled
    from scenarios.runner.lab_setup import LabOverrides

    if scheduler and (keep or where["lab"]):
        raise click.UsageError(
            "--keep and --lab are for labs on this host, so they do not go with --scheduler."
        )
    venue, path = LabOverrides(**where), Path(scenario)
    out = out or Path("igplab-out", path.resolve().name if is_folder(path) else path.stem)
    # A folder of results may have the name of the bundled scenario that made them.
    if is_folder(path) and (scenario not in bundled() or any(path.glob("*.y*ml"))):
        _run_many(find_scenarios(path, out), out, venue, keep, scheduler, json)
    elif scheduler:
        _run_many({path.stem: path}, out, venue, keep, scheduler, json)
    else:
        run_file(scenario, out, venue, json, keep=keep)


def _say_kept(result: dict[str, Any]) -> None:
    if name := result.get("kept"):
        progress(f"The lab is still up. Look: igplab lab shell {name} ROUTER. End it: igplab lab down {name}")


def run_file(
    source: str,
    out: Path,
    venue: "LabOverrides",
    json: bool,
    notes: list[str] | None = None,
    *,
    keep: bool = False,
) -> None:
    """`notes` replace those of reading the scenario, where its files were made from others."""
    from igplab.artifacts import raise_if_incomplete, run_and_save
    from igplab.cli import stdout, tables
    from scenarios.loader.scenario import read_scenario

    try:
        with nullcontext() if notes is None else without_warnings():
            scenario = read_scenario(source)
    except InputError:
        if is_file(out / "result.json"):
            warn(f"Nothing ran, so the results in {out} are those of an earlier run.")
        raise
    scenario = scenario if notes is None else replace(scenario, notes=tuple(notes))
    result = run_and_save(scenario, out, venue.keeping(scenario.name) if keep else venue, _announce)
    if json:
        stdout.print_json(result)
    elif result["steps"]:
        tables.print_result(result)
        if "unsaved" not in result:
            stdout.print_line(f"Report: {out / 'report.html'}")
    if not result["passed"] and is_folder(out / "routers"):
        progress(f"Each router's configuration, database, routes and log: {out / 'routers'}")
    _say_kept(result)
    raise_if_incomplete(result)
    sys.exit(0 if result["passed"] else 1)


def _run_many(
    files: dict[str, Path], out: Path, venue: "LabOverrides", keep: bool, scheduler: str | None, json: bool
) -> None:
    from igplab.cli import stdout
    from igplab.report import markdown
    from igplab.suite import run_suite

    results = run_suite(files, out, venue, keep, scheduler, _announce)
    passed = all(result["passed"] for result in results)
    if json:
        stdout.print_json({"passed": passed, "scenarios": results})
    else:
        stdout.print_line()
        stdout.print_table(("scenario", "", ">checks passed", "on", ">time"), map(markdown.row_of, results))
        stdout.print_line()
        for result in results:
            for problem in markdown.problems_of(result):
                stdout.print_line(f"{result['scenario']}: {problem}", "red")
        stdout.print_line(markdown.tally_of(results), "bold green" if passed else "bold red")
        stdout.print_line(f"Summary: {out / 'summary.md'}")
    for result in results:
        _say_kept(result)
    if any(result.get("interrupted") for result in results):
        raise KeyboardInterrupt
    sys.exit(
        max(2 if it.get("bad_input") else 3 if "error" in it else int(not it["passed"]) for it in results)
    )


@click.command()
@click.argument("result", type=Path)
@click.option("-o", "--out", metavar="FILE", type=Path, help="[default: report.html beside it]")
@click.option(
    "--plots",
    "form",
    type=click.Choice(["svg", "png"]),
    help="Also save each map and plot, in plots/ beside it.",
)
def report(result: Path, out: Path | None, form: str | None) -> None:
    """Draw a run's report again.

    RESULT is a result.json, or the folder that has it.
    """
    from igplab.report.rerender import render_stored
    from topologies.files.atomic import write_atomically

    result = result / "result.json" if result.is_dir() else result
    out = out or result.with_name("report.html")
    page, pictures = render_stored(result, form)
    if form and not pictures:
        progress("This result has no map and no plot to save")
    for path, content in (
        (out, page.encode()),
        *((out.parent / "plots" / name, it) for name, it in pictures.items()),
    ):
        write_atomically(path, content)
        progress(f"Wrote {path}")
