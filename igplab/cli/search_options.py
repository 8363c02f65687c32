"""The options of the commands that search or assess, and what they are read into."""

from collections.abc import Callable, Iterable
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import click

from igplab.cli.input_options import Inputs
from topologies.basics.errors import SourceLocation, error_context
from topologies.basics.units import parse_fraction

if TYPE_CHECKING:
    from optimizer.analysis.instance import ProblemInstance
    from optimizer.search.constraints import Constraints
    from optimizer.search.options import SearchOptions
    from topologies.model.network import Network

_Command = Callable[..., None]
_Options = dict[str, tuple[str | None, str, dict[str, Any]]]
_WHOLE, _NUMBER = {"type": int}, {"type": float}

CONDITIONS: _Options = {
    "failures": ("WHICH", "Plan for each of these: links, routers, srlgs, several of them, or a file.", {}),
    "failure-weight": ("W", "How much the worst failure counts, from 0 to 1. [default: 0.8]", {}),
    "max-delay": ("LIMIT", "For all pairs, such as 20ms, or a table of source,target,limit.", {}),
    "gold": ("D", "The demands' gold part: a share such as 30%, a file, or a model.", {}),
    "gold-cap": ("MLU", "The most that gold traffic may fill of any link. [default: 60%]", {}),
}
SEARCH: _Options = {
    "objective": ("NAME", "mlu (the default), phi, flow or composite.", {}),
    "alpha": (None, "Composite: the factor on total flow. [default: 1 / total capacity]", _NUMBER),
    "beta": (None, "Composite: the factor on the MLU. [default: 1]", _NUMBER),
    "method": ("NAME", "anneal (the default), tabu, fortz-thorup, lagrangian or beam.", {}),
    "seconds": ("S", "Search time, without start-up. [default: 5]", _NUMBER),
    "iterations": ("N", "Settings to try instead. Such a run repeats exactly.", _WHOLE),
    "threads": ("N", "[default: all cores]", _WHOLE),
    "max-changes": ("K", "Change at most K weights.", _WHOLE),
    "target": ("MLU", "Find the fewest changes that reach this MLU.", {}),
    "symmetric": (None, "One weight for both directions of a link.", {"is_flag": True}),
    "range": ("LOW-HIGH", "For all weights.", {"default": "1-65535"}),
    "link-range": ("A B LOW-HIGH", "For the links between two routers.", {"nargs": 3, "multiple": True}),
    "pin": ("A B", "Keep the weights of the links between two routers.", {"nargs": 2, "multiple": True}),
    "max-ecmp": ("N", "The most next hops on any route.", _WHOLE),
    "bound/--no-bound": (None, "Solve the LP bound, and stop when it is reached.", {"default": True}),
    "bound-seconds": ("S", "Then settle for a weaker bound. [default: 10]", _NUMBER),
}


def with_options(
    options: _Options, without: Iterable[str] = (), **helps: str
) -> Callable[[_Command], _Command]:
    def decorate(command: _Command) -> _Command:
        for name, (metavar, text, details) in reversed(options.items()):
            if name not in without:
                text = helps.get(name.replace("-", "_"), text)
                command = click.option(f"--{name}", metavar=metavar, help=text, **details)(command)
        return command

    return decorate


def with_jobs(
    noun: str, iterations: str, without: Iterable[str] = (), **helps: str
) -> Callable[[_Command], _Command]:
    """For a command that runs many searches."""
    return with_options(
        CONDITIONS | SEARCH,
        without,
        iterations=f"Settings to try for each {noun}. [default: {iterations}]",
        seconds=f"Search time for each {noun} instead. Such runs do not repeat exactly.",
        threads=f"How many {noun}s to work on at once. [default: all cores]",
        **helps,
    )


def fraction_in(options: dict[str, Any], name: str) -> float | None:
    return None if options.get(name) is None else parse_fraction(options[name], f"--{name.replace('_', '-')}")


def read_situation(inputs: Inputs, options: dict[str, Any]) -> "ProblemInstance":
    from topologies.failure_sets import read_failures
    from topologies.model.delays import read_delay_limit
    from traffic.read import gold_share, read_series

    fractions = {name: fraction_in(options, name) for name in ("failure_weight", "gold_cap", "target")}
    network = inputs.read_network()
    failed, weights, series = (
        inputs.failed(network),
        inputs.read_weights(network),
        inputs.read_series(network),
    )
    with error_context(SourceLocation("--failures")):
        failures = read_failures(options["failures"] or (), network)
    with error_context(SourceLocation("--max-delay")):
        limit = None if options["max_delay"] is None else read_delay_limit(options["max_delay"], network)
    factor, gold = inputs.scale_factor(network, series, weights), options["gold"]
    with error_context(SourceLocation("--gold")):
        if gold is not None and (gold := gold_share(gold)) is None:
            gold = read_series(
                options["gold"], network, unit=inputs.unit, order=inputs.order
            ).envelope.scaled(factor)

    from optimizer.api import build_instance

    return build_instance(
        network,
        series.scaled(factor),
        weights,
        failed=failed,
        failures=failures,
        max_delay=limit,
        gold=gold,
        **fractions,
    )


def read_job(inputs: Inputs, options: dict[str, Any]) -> tuple["ProblemInstance", "SearchOptions"]:
    situation = read_situation(inputs, options)

    from optimizer.search.options import SearchOptions

    given: dict[str, Any] = options | {"target": fraction_in(options, "target"), "seed": inputs.seed}
    given["constraints"] = read_constraints(situation.network, options)
    return situation, SearchOptions(
        **{it.name: given[it.name] for it in fields(SearchOptions) if given.get(it.name) is not None}
    )


def read_constraints(network: "Network", options: dict[str, Any]) -> "Constraints":
    from optimizer.search.constraints import Constraints, LinkName, parse_range

    with error_context(SourceLocation("--range")):
        limits = parse_range(options["range"])
    with error_context(SourceLocation("--link-range")):
        ranges: dict[LinkName, tuple[int, int]] = {
            link: parse_range(text)
            for *ends, text in options["link_range"]
            for link in network.links_between(*ends)
        }
    with error_context(SourceLocation("--pin")):
        pinned = [link for ends in options["pin"] for link in network.links_between(*ends)]
    return Constraints(options["symmetric"], limits, ranges, pinned, options["max_ecmp"])
