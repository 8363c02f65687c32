"""igplab run and igplab report."""

import sys
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from igplab.cli.options import as_json
from topologies.notes import progress, quietly


def _list_bundled(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        from igplab.cli.output import print_table
        from scenarios.scenario import bundled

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
    backend = click.option("--backend", metavar="NAME", help="docker, or model to run without a lab.")
    image = click.option("--image", metavar="NAME", help="Your own Docker image with FRR, for the routers.")
    return backend(image(command))


@click.command()
@click.argument("scenario")
@click.option("--out", metavar="DIR", type=Path, help="For the three files. [default: igplab-out/SCENARIO]")
@backend_options
@as_json
@click.option(
    "--list",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_list_bundled,
    help="List the bundled scenarios.",
)
def run(scenario: str, out: Path | None, backend: str | None, image: str | None, json: bool) -> None:
    """Run a scenario on real routers, and check them against the model.

    SCENARIO is a file, or a bundled one such as abilene. Writes result.json, report.html and junit.xml.
    """
    run_file(scenario, out or Path("igplab-out", Path(scenario).stem), backend, image, json)


def run_file(
    source: str, out: Path, backend: str | None, image: str | None, json: bool, notes: list[str] | None = None
) -> None:
    """`notes` replace those of reading the scenario, where its files were made from others."""
    from igplab.cli import output, tables
    from igplab.running import raise_if_cut_short, run_and_save
    from scenarios.scenario import read_scenario

    with nullcontext() if notes is None else quietly():
        scenario = read_scenario(source)
    scenario = scenario if notes is None else replace(scenario, notes=tuple(notes))
    result = run_and_save(scenario, out, backend, image, _announce)
    if json:
        output.print_json(result)
    elif result["steps"]:
        tables.print_result(result)
        output.say(f"Report: {out / 'report.html'}")
    raise_if_cut_short(result)
    sys.exit(0 if result["passed"] else 1)


@click.command()
@click.argument("result", type=Path)
@click.option("-o", "--out", metavar="FILE", type=Path, help="[default: report.html beside it]")
def report(result: Path, out: Path | None) -> None:
    """Draw a run's report again.

    RESULT is a result.json, or the folder that has it.
    """
    from igplab.report.stored import render_stored
    from topologies.files.atomic import write_atomically

    result = result / "result.json" if result.is_dir() else result
    out = out or result.with_name("report.html")
    write_atomically(out, render_stored(result))
    progress(f"Wrote {out}")
