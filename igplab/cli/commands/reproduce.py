"""`igplab reproduce`: run a paper's experiments, and report on its claims."""

import json as json_format
from dataclasses import asdict
from pathlib import Path

import click

from igplab.cli.flags import option
from igplab.cli.input_options import as_json
from topologies.files.atomic import check_writable, write_atomically

_VERDICTS = {True: "reproduced", False: "NOT reproduced", None: "not judged"}
_BASIS = "All of igplab's load figures here are predicted by its model. None was measured on routers."


@click.command()
@click.argument("paper")
@option("--quick", is_flag=True, help="Use fewer and smaller networks, and shorter searches.")
@option("--seed", metavar="N", type=click.IntRange(0), default=1, help="Seed networks, demands and searches.")
@option("--abilene", metavar="FILE", type=Path, help="Also run vallet-brun on this week of Abilene matrices.")
@option("--out", metavar="DIR", type=Path, help="Write the results here. [default: igplab-out/PAPER]")
@as_json
def reproduce(paper: str, quick: bool, seed: int, abilene: Path | None, out: Path | None, json: bool) -> None:
    """Run a paper's experiments on the model, and compare the results.

    PAPER is fortz-thorup-2000, fortz-thorup-2002, nucci, srivastava or vallet-brun. The command writes
    report.html, findings.json and each plot as SVG. With --quick it takes two minutes at most. The file for
    --abilene is one week of Yin Zhang's data set.
    """
    from igplab.cli import stdout
    from igplab.report.html import render
    from igplab.report.plots import lines_plot
    from scenarios.papers import registry
    from scenarios.papers.claims import RunSize
    from topologies.read import read_network
    from traffic.read import read_series

    name, week = registry.registered_name(paper), None
    out = out or Path("igplab-out", name)
    check_writable(report := out / "report.html")
    if abilene:
        week = (network := read_network("abilene")), read_series(abilene, network, unit="100B/5min")
    found = registry.reproduce(name, RunSize(quick, seed, week))
    images = [lines_plot(plot) for plot in found.plots]
    write_atomically(out / "findings.json", json_format.dumps(asdict(found), indent=1) + "\n")
    write_atomically(
        report, render("paper.html", found=found, images=images, verdicts=_VERDICTS, basis=_BASIS)
    )
    for number, image in enumerate(images, 1):
        write_atomically(out / f"plot-{number}.svg", image)
    if json:
        stdout.print_json(asdict(found))
        return
    stdout.print_line(_BASIS)
    for table in found.tables:
        stdout.print_line(f"\n{table.title}", "bold")
        stdout.print_table(table.headings, table.rows)
    for claim in found.claims:
        style = "bold green" if claim.reproduced else "bold"
        stdout.print_line(f"\n{_VERDICTS[claim.reproduced]}: {claim.claim}", style)
        stdout.print_line(f"  paper:  {claim.paper}\n  igplab: {claim.ours}\n  needed: {claim.rule}")
        if claim.cause:
            stdout.print_line(f"  cause:  {claim.cause}")
    stdout.print_line(f"\nThe plots, the terms, and what differs from the paper are in {report}")
