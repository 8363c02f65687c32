"""The flags of the commands that search or assess. They follow from the declarations in `optimizer.options`."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from igplab.cli.flags import Command, Decorator, optional_fraction
from igplab.cli.input_options import Inputs
from optimizer.options.constraints import FULL_RANGE, Constraints, LinkName, parse_range
from optimizer.options.declaration import Option, build_options, declared_options
from optimizer.options.search import JOB_ITERATIONS, Conditions, SearchOptions
from topologies.basics.errors import SourceLocation, error_context

if TYPE_CHECKING:
    from optimizer.analysis.instance import ProblemInstance
    from topologies.model.network import Network

SEARCH = (SearchOptions, Constraints, Conditions)

# The constraints that name links or ranges have a form of their own on the command line.
_LINK_FLAGS: dict[str, dict[str, Any]] = {
    "range": {"metavar": "LOW-HIGH", "default": "{}-{}".format(*FULL_RANGE), "help": "Limit all weights."},
    "link_range": {
        "metavar": "A B LOW-HIGH",
        "nargs": 3,
        "multiple": True,
        "help": "Limit one link's weights.",
    },
    "pin": {"metavar": "A B", "nargs": 2, "multiple": True, "help": "Keep the weights between two routers."},
}


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


@dataclass(frozen=True)
class OptionFlags:
    """The flags of `with_options`, by option name, with fractions parsed. A flag that was left out is None."""

    values: dict[str, Any]

    def read_constraints(self, network: "Network") -> Constraints:
        """The constraints that the flags describe. Two routers stand for all links between them."""
        with error_context(SourceLocation("--range")):
            limits = parse_range(self.values["range"])
        with error_context(SourceLocation("--link-range")):
            ranges: dict[LinkName, tuple[int, int]] = {
                link: parse_range(text)
                for *ends, text in self.values["link_range"]
                for link in network.links_between(*ends)
            }
        with error_context(SourceLocation("--pin")):
            pinned = [link for ends in self.values["pin"] for link in network.links_between(*ends)]
        return build_options(Constraints, self.values | {"range": limits, "ranges": ranges, "pinned": pinned})

    def read_instance(self, inputs: Inputs, failures: str | None = None) -> "ProblemInstance":
        """Read the network, the demands and the conditions. `failures` is the command's default for them."""
        from optimizer.conditions import read_conditions
        from traffic.read import read_series

        network = inputs.read_network()
        values = {"failed": inputs.failed(network), "failures": self.values["failures"] or failures}
        weights, series = inputs.read_weights(network), inputs.read_series(network)
        factor = inputs.scale_factor(network, series, weights)
        conditions = read_conditions(
            build_options(Conditions, self.values | values),
            network,
            lambda name: SourceLocation(_flag(name)),
            lambda gold: read_series(gold, network, **inputs.demand_options).envelope.scaled(factor),
        )

        from optimizer.analysis.instance import build_instance

        return build_instance(network, series.scaled(factor), weights, conditions, self.values.get("target"))

    def read_job(
        self, inputs: Inputs, failures: str | None = None
    ) -> tuple["ProblemInstance", SearchOptions]:
        """Read the problem instance, as `read_instance` does, and the options of the search."""
        instance = self.read_instance(inputs, failures)
        values = {"seed": inputs.seed, "constraints": self.read_constraints(instance.network)}
        return instance, build_options(SearchOptions, self.values | values)


def _click_option(name: str, option: Option) -> Decorator:
    flag, kind = _flag(name), option.values.kind
    if kind == "flag":
        flags = f"{flag}/--no-{flag[2:]}" if option.default else flag
        return click.option(flags, is_flag=True, default=option.default, help=option.description)
    value_type = {"integer": int, "number": float, "seconds": float}.get(kind, str)
    return click.option(flag, metavar=option.metavar, type=value_type, help=option.description)


def with_options(*declarations: type, without: Iterable[str] = (), **changes: dict[str, Any]) -> Decorator:
    """Give a command a flag for each declared option, and pass it their values as `flags: OptionFlags`.

    `changes` replaces an option's `help` or `implied` default in this command. `--seed` is one of the `Inputs`.
    """
    declared = declared_options(*declarations)
    options = {name: declared[name] for name in declared if name not in (*without, "seed")}
    link_flags = _LINK_FLAGS if Constraints in declarations else {}

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(*arguments: Any, **keywords: Any) -> None:
            values = {name: keywords.pop(name) for name in (*options, *link_flags)}
            for name, option in options.items():
                if option.values.kind == "fraction":
                    values[name] = optional_fraction(values[name], _flag(name))
            command(*arguments, flags=OptionFlags(values), **keywords)

        for name, settings in reversed(link_flags.items()):
            click.option(_flag(name), show_default=name == "range", **settings)(run)
        for name, option in reversed(options.items()):
            _click_option(name, replace(option, **changes.get(name, {})))(run)
        return run

    return decorate


def with_jobs(
    noun: str, count: int = JOB_ITERATIONS, without: Iterable[str] = (), **changes: dict[str, Any]
) -> Decorator:
    """`with_options` for a command that runs one search for each `noun`, by default of `count` iterations."""
    return with_options(
        *SEARCH,
        without=(*without, "certify", "certify_seconds"),
        iterations={"help": f"Try this many weight settings for each {noun}.", "implied": count},
        seconds={
            "help": f"Search this long for each {noun} instead, which is not repeatable.",
            "implied": None,
        },
        threads={"help": f"Work on N {noun}s at once."},
        **changes,
    )
