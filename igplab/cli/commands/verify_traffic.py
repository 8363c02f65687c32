"""`igplab verify-traffic`: compare predicted link loads with the routers' own counters."""

import sys
from typing import TYPE_CHECKING

import click

from igplab.cli.counter_options import CounterFlags
from igplab.cli.flags import option, top_option, with_flags
from igplab.cli.input_options import Inputs, as_json, with_inputs
from optimizer.options.online import LOAD_TOLERANCE
from topologies.basics.log import first_few, pluralize
from topologies.basics.units import format_rate, parse_fraction

if TYPE_CHECKING:
    from scenarios.validation.counted_loads import TrafficVerification


@click.command("verify-traffic")
@with_inputs(
    without=("fail", "fail_link", "scale_mlu"),
    weights="Assume that these weights were in force while the counters ran. [default: current]",
    at="Use one matrix of a series: peak, max, a time, or an index from 0. [default: mean]",
)
@with_flags(CounterFlags, "counters")
@option("--counter-unit", metavar="UNIT", help="Read the counters' bare rates in this unit, such as B/s.")
@option(
    "--tolerance",
    metavar="SHARE",
    default=f"{LOAD_TOLERANCE:.0%}",
    help="Pass a load that is off by no more.",
)
@top_option(20, "of the loads that differ most")
@as_json
def verify_traffic(
    inputs: Inputs, counters: CounterFlags, counter_unit: str | None, tolerance: str, top: int, json: bool
) -> None:
    """Compare predicted link loads with your routers' counters.

    This checks the demands, as verify checks the routes. The exit status is 1 if a load differs, or if no traffic was
    counted.
    """
    counters.required()
    allowed, network = parse_fraction(tolerance, "--tolerance"), inputs.read_network()
    weights, series = inputs.read_weights(network), inputs.read_series(network)
    intervals = counters.read(network, counter_unit)

    from igplab.cli import stdout
    from scenarios.validation import counted_loads

    series = series.scaled(inputs.scale_factor(network, series, weights))
    found = counted_loads.verify_traffic(network, series, intervals, weights, tolerance=allowed)
    if json:
        stdout.print_json(found.record())
    else:
        _print(found, top)
    sys.exit(0 if found.passed else 1)


def _print(found: "TrafficVerification", top: int) -> None:
    from igplab.cli.run_output import print_verdict
    from igplab.cli.stdout import print_line, print_table
    from igplab.report.summary import passed_word

    rows = [
        (
            own.link,
            *(
                text
                for rate in (own.predicted, own.counted)
                for text in (format_rate(rate), f"{rate / own.capacity:.1%}")
            ),
            f"{own.error:+.1%}" if own.error < 10 else "over +1000%",
            "differs" if abs(own.error) > found.tolerance else "",
        )
        for own in found.loads[:top]
    ]
    if rows:
        print_table(("link", ">predicted", ">of capacity", ">counted", ">of capacity", ">error", ""), rows)
        more = f" --top and --json list {len(found.loads) - top:,} more." if len(found.loads) > top else ""
        print_line(
            f"The error is a share of the counted load, or on a quiet link of a tenth of the busiest.{more}"
        )
        print_line()
    if found.factor:
        print_line(
            f"Most counted loads are {found.factor:.4g} times the predicted ones. Check the demands' unit, period and "
            "sampling rate, and that they are of the same time as the counters."
        )
    elif found.differing:
        print_line("If the routes pass igplab verify, then the demands are wrong, or are of another time.")
    if missing := found.not_checked:
        print_line(f"Not checked: {pluralize(len(missing), 'load')} without a counter: {first_few(missing)}.")
    word = passed_word(found.passed, bool(missing or found.not_modelled))
    print_verdict(word, f"{found.summary}.", list(found.not_modelled))
