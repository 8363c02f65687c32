"""Prints predicted routing tables, and their comparison with real ones."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from igplab.cli.run_output import print_verdict
from igplab.cli.stderr import printable
from igplab.cli.stdout import print_line, print_plain, print_table
from igplab.report.summary import passed_word
from igplab.report.tables import mismatch_table
from scenarios.results.routes import hops_text
from scenarios.results.types import RouteResult
from scenarios.validation.rollout_stage import RolloutProgress
from scenarios.validation.verification import Verification
from topologies.basics.log import pluralize


def _route_line(route: RouteResult, width: int) -> str:
    hops = hops_text(route["next_hops"])
    if ties := route.get("ties"):
        hops += f"  [ECMP limit; the ties are {hops_text(ties)}]"
    cost = "" if route["cost"] is None else route["cost"]
    return printable(f"{route['prefix']:{width}}  {route['kind']:10}  {cost:>8}  {hops}").rstrip()


def print_routes(routes: Sequence[RouteResult]) -> None:
    """Print a table for each router. The columns are padded here, since `print_table` is slow for long ones."""
    width = max([len("prefix"), *(len(route["prefix"]) for route in routes)])
    for router, own in groupby(routes, key=lambda route: route["router"]):
        print_line(f"Predicted routes of {router}", "bold")
        heading = f"{'prefix':{width}}  {'kind':10}  {'cost':>8}  next hops"
        print_plain("\n".join([heading, *(_route_line(route, width) for route in own), "", ""]))


def print_verification(found: Verification, routers: int, top: int, stage: RolloutProgress | None) -> None:
    """Print the first `top` differences, the commonest causes, what was not checked, the stage and the verdict."""
    if rows := [mismatch.record() for mismatch in found.mismatched[:top]]:
        table = mismatch_table(rows)
        print_table(table.headings, table.rows)
        print_line()
    if len(found.mismatched) > top:
        print_line(
            f"{len(found.mismatched) - top:,} more differ; --top and --json list them. The commonest causes:"
        )
        causes = Counter(mismatch.cause for mismatch in found.mismatched).most_common(10)
        print_table((">", ""), ((f"{count:,}", cause) for cause, count in causes))
        print_line()
    for line in found.not_checked:
        if line not in found.not_modelled:
            print_line(f"Not checked: {line}")
    if found.checked:
        print_line(
            f"Witnesses: the model and the tables of {len(found.routers):,} of your {pluralize(routers, 'router')}."
        )
    if stage:
        print_line(str(stage), "bold")
    is_partial = bool(found.not_modelled) or len(found.routers) < routers
    print_verdict(passed_word(found.passed, is_partial), f"{found.summary}.", list(found.not_modelled))
