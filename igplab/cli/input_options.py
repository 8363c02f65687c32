"""The arguments that several commands share, and what they are read into."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from topologies.basics.errors import InputError, SourceLocation, error_context
from topologies.files.atomic import check_writable
from topologies.files.bytes import is_file

if TYPE_CHECKING:
    from optimizer.routing.prediction import Prediction
    from topologies.model.network import Network, Weights
    from traffic.matrix import Matrix
    from traffic.series import Series

as_json = click.option("--json", is_flag=True, help="Print one JSON document.")

_OPTIONS = {
    "demands": (
        "D",
        "A file, a folder, or a model such as gravity. May be repeated. [default: the network's own]",
    ),
    "weights": ("W", "A file, or current, unit, invcap, distance or random."),
    "capacity": ("RATE", "For links that have none, such as 10G."),
    "links": ("FILE", "A table that adds capacities and interface names to the network's links."),
    "names": ("FILE", "A table of router IDs and their names."),
    "reference_bandwidth": ("RATE", "Links without a capacity get this over their cost."),
    "area": ("AREA", "The OSPF area or IS-IS level to read, where there are several."),
    "process": ("NAME", "The routing process or VRF to read, where there are several."),
    "unit": ("UNIT", "Of demands that state none, such as kbit/s or 100B/5min. [default: Mbit/s]"),
    "at": ("WHEN", "One matrix of a series: peak, mean, max, a time, or a number from 0."),
    "order": ("A,B,…", "The routers of demands that name none, or a file of them. [default: the network's]"),
    "scale": ("FACTOR", "Multiply all demands."),
    "scale_mlu": ("MLU", "Scale the demands until the weights give this MLU."),
    "fail": ("A B", "Take the link between two routers down."),
    "fail_link": ("NAME", "The same by name, for a parallel link."),
    "seed": ("K", "For the search, and for random weights."),
}
_DETAILS: dict[str, dict[str, Any]] = {
    "demands": {"multiple": True},
    "scale": {"type": float},
    "scale_mlu": {"type": float},
    "fail": {"nargs": 2, "multiple": True},
    "fail_link": {"multiple": True},
    "seed": {"type": int, "default": 1},
}


@dataclass(frozen=True)
class Inputs:
    network: str
    demands: tuple[str, ...] = ()
    weights: str | None = None
    capacity: str | None = None
    links: str | None = None
    names: str | None = None
    reference_bandwidth: str | None = None
    area: str | None = None
    process: str | None = None
    unit: str | None = None
    at: str | None = None
    order: str | None = None
    scale: float | None = None
    scale_mlu: float | None = None
    fail: tuple[tuple[str, str], ...] = ()
    fail_link: tuple[str, ...] = ()
    seed: int = 1

    def read_network(self) -> "Network":
        from topologies.basics.units import parse_capacity
        from topologies.read import read_network

        rates: dict[str, Any] = {}
        for key in ("capacity", "reference_bandwidth"):
            with error_context(SourceLocation(f"--{key.replace('_', '-')}")):
                if (rate := getattr(self, key)) is not None and is_file(Path(rate)):
                    raise InputError(
                        "this takes one rate, such as 10G. Give a table of capacities with --links."
                    )
                rates[key] = None if rate is None else parse_capacity(rate)
        choices: dict[str, Any] = {key: getattr(self, key) for key in ("area", "process", "names", "links")}
        return read_network(self.network, **choices | rates)

    def read_weights(self, network: "Network") -> "Weights":
        from topologies.weights import read_weights

        with error_context(SourceLocation("--weights")):
            return read_weights(self.weights or "current", network, seed=self.seed)

    def read_series(self, network: "Network", *, one: bool = False) -> "Series":
        """Unscaled. With `one`, a series needs --at."""
        from traffic.read import read_several, select_matrix
        from traffic.series import as_series

        with error_context(SourceLocation("--demands")):
            series = read_several(self.demands, network, unit=self.unit, order=self.order)
            if one or self.at is not None:
                return as_series(
                    select_matrix(series, self.at, ", ".join(self.demands) or self.network), network
                )
        return series

    def scale_factor(self, network: "Network", series: "Series", weights: "Weights") -> float:
        # Numba loads only once the input is known to be good.
        from scenarios.scaling import scale_factor

        return scale_factor(network, series, weights, mlu=self.scale_mlu, factor=self.scale)

    def read_demands(self, network: "Network", weights: "Weights") -> "Matrix":
        series = self.read_series(network, one=True)
        return series[0].scaled(self.scale_factor(network, series, weights))

    def failed(self, network: "Network") -> list[str]:
        with error_context(SourceLocation("--fail")):
            return [network.link(link) for link in (*self.fail, *self.fail_link)]

    def predict(self) -> "Prediction":
        network = self.read_network()
        failed, weights = self.failed(network), self.read_weights(network)
        demands = self.read_demands(network, weights)
        from optimizer.routing.prediction import predict

        return predict(network, demands, weights, failed=failed)

    def check_output(self, out: Path, *, weights_too: bool = True) -> None:
        """Refuse now a file that cannot be written, or that would replace an input."""
        check_writable(out)
        given = (
            self.network,
            *self.demands,
            self.links,
            self.names,
            self.order,
            weights_too and self.weights,
        )
        files = [it for name in given if name for it in (name, name.rpartition("#")[0]) if is_file(Path(it))]
        if is_file(out) and any(os.path.samefile(out, file) for file in files):  # noqa: PTH121
            raise InputError(
                "this is an input, and the output would replace it. Name another file.",
                SourceLocation(str(out)),
            )


_Command = Callable[..., None]


def with_inputs(without: Iterable[str] = (), **helps: str) -> Callable[[_Command], _Command]:
    """Give a command NETWORK and the options that go with it, as one first argument."""

    def decorate(command: _Command) -> _Command:
        @wraps(command)
        def bundled(**values: Any) -> None:
            command(
                Inputs(**{it.name: values.pop(it.name) for it in fields(Inputs) if it.name in values}),
                **values,
            )

        decorated: _Command = bundled
        for name, (metavar, text) in reversed(_OPTIONS.items()):
            if name not in without:
                flag, details = f"--{name.replace('_', '-')}", _DETAILS.get(name, {})
                decorated = click.option(flag, metavar=metavar, help=helps.get(name, text), **details)(
                    decorated
                )
        return click.argument("network")(decorated)

    return decorate
