"""The `verify` step: compare the model's routing tables with those of the user's own routers."""

from dataclasses import replace
from functools import partial

from scenarios.results.check import check_results
from scenarios.results.text import Summary
from scenarios.results.types import StepResult
from scenarios.state import RunState
from scenarios.steps.base import Action, ParseContext, StepSpec
from scenarios.validation.routing_tables import verify
from topologies.basics.errors import InputError, error_context
from topologies.basics.log import pluralize
from topologies.files.yaml_document import Section
from topologies.model.routing_table import RoutingTables
from topologies.tables.read import read_tables

_MAX_MISMATCHES = 1000


class VerifyOptions(Section):
    """The step's name, and the file or folder of routing tables, if it is not the scenario's `routes`."""

    name: str = "routing tables"
    routes: str | None = None


def _run(state: RunState, tables: RoutingTables, infer_limits: bool) -> StepResult:
    found = verify(
        replace(state.network, tables=tables),
        weights=state.weights,
        failed=state.faults,
        infer_limits=infer_limits,
    )
    return {"verification": found.record(_MAX_MISMATCHES), "checks": check_results([found.check()])}


def _read(context: ParseContext) -> Action:
    is_path = isinstance(context.value, str)
    options = VerifyOptions(routes=context.value) if is_path else context.options(VerifyOptions)
    network = context.state.network
    with error_context(context.location("routes")):
        if options.routes is None and context.file.routes is None:
            raise InputError("verify has no routing tables. Give the scenario or this step routes: PATH.")
        tables = (
            network.tables
            if options.routes is None
            else read_tables(context.folder / options.routes, network)
        )
    return Action(options.name, partial(_run, tables=tables, infer_limits=context.file.infer_limits))


def _summarize(step: StepResult) -> Summary:
    found = step["verification"]
    routes = f"{pluralize(found['checked'], 'route')} in the tables of {found['routers']:,} of your routers"
    return Summary(measured=[f"{found['differing']:,} of {routes} differ from the model's"])


VERIFY = StepSpec(_read, (VerifyOptions,), _summarize, {}, ("tables",), "Your routers' tables")
