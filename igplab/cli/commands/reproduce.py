"""igplab reproduce."""

import json as json_text
from pathlib import Path

import click

from igplab.cli.input_options import as_json
from topologies.files.atomic import check_writable, write_atomically

VERDICTS = {True: "reproduced", False: "NOT reproduced", None: "not tried"}


@click.command()
@click.argument("paper")
@click.option("--quick", is_flag=True, help="Fewer and smaller networks, in two minutes at most.")
@click.option(
    "--seed", metavar="K", type=click.IntRange(0), default=1, help="For networks, demands and searches."
)
@click.option(
    "--abilene", metavar="FILE", type=Path, help="For vallet-brun: a week of Yin Zhang's Abilene matrices."
)
@click.option("--out", metavar="DIR", type=Path, help="[default: igplab-out/PAPER]")
@as_json
def reproduce(paper: str, quick: bool, seed: int, abilene: Path | None, out: Path | None, json: bool) -> None:
    """Run a paper's experiments, and show its figures beside ours.

    PAPER is fortz-thorup-2000, fortz-thorup-2002, nucci, srivastava or vallet-brun.
    Writes report.html, findings.json and each plot as SVG.
    """
    from igplab.cli import stdout
    from igplab.report.html import render
    from igplab.report.plots import lines_plot
    from scenarios.papers import registry
    from scenarios.papers.claims import RunSize
    from topologies.read import read_network
    from traffic.read import read_series

    name, week = registry.paper_named(paper), None
    out = out or Path("igplab-out", name)
    check_writable(out / "report.html")
    if abilene:
        week = (network := read_network("abilene")), read_series(abilene, network, unit="100B/5min")
    found = registry.reproduce(name, RunSize(quick, seed, week))
    pictures = [lines_plot(plot) for plot in found["plots"]]
    write_atomically(out / "findings.json", json_text.dumps(found, indent=1) + "\n")
    write_atomically(
        out / "report.html", render("paper.html", found=found, pictures=pictures, verdicts=VERDICTS)
    )
    for number, picture in enumerate(pictures, 1):
        write_atomically(out / f"plot-{number}.svg", picture)
    if json:
        stdout.print_json(found)
        return
    for table in found["tables"]:
        stdout.print_line(f"\n{table['title']}", "bold")
        stdout.print_table(table["headings"], table["rows"])
    for claim in found["claims"]:
        stdout.print_line(
            f"\n{VERDICTS[claim['reproduced']]}: {claim['claim']}",
            "bold green" if claim["reproduced"] else "bold",
        )
        stdout.print_line(f"  paper: {claim['paper']}\n  ours:  {claim['ours']}")
    stdout.print_line(f"\nWhat differs, the rule for each verdict, and the plots: {out / 'report.html'}")
