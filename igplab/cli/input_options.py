"""The NETWORK argument and the flags for weights and demands, which most commands share."""

import inspect
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from igplab.cli.flags import Command, Decorator, flag, with_flags
from topologies.basics.errors import InputError, SourceLocation, error_context
from topologies.files.atomic import check_writable
from topologies.files.bytes import is_file

if TYPE_CHECKING:
    from optimizer.routing.prediction import Prediction
    from topologies.model.network import Network, Weights
    from traffic.matrix import Matrix
    from traffic.series import Series

JSON_HELP = "Print the result as one JSON document."
as_json = click.option("--json", is_flag=True, help=JSON_HELP)

WEIGHT_SOURCES = "a file, or current, unit, invcap, distance or random"
DEMAND_FLAGS = ("demands", "unit", "at", "order", "period", "sampling", "scale", "scale_mlu")
_NETWORK_HELP = (
    "NETWORK is a file, a folder of routers' configurations or databases, a catalog name (abilene, "
    "sndlib/germany50) or a generator (waxman:50)."
)


@dataclass(frozen=True)
class Inputs:
    """The NETWORK argument and the flags that go with it, as they were typed. The methods read them."""

    network: str
    demands: tuple[str, ...] = flag(
        "SOURCE",
        "Read the traffic matrix or flow records from this file or folder, or make it with a model such as gravity. "
        "Repeat the flag for several matrices. [default: the network's own]",
        (),
        multiple=True,
    )
    weights: str | None = flag("SOURCE", f"Use these OSPF costs or IS-IS metrics: {WEIGHT_SOURCES}.")
    capacity: str | None = flag("RATE", "Give this capacity, such as 10G, to links that have none.")
    links: str | None = flag("FILE", "Add capacities and interface names to the links from this table.")
    names: str | None = flag("FILE", "Name the routers from this table of router IDs and names.")
    reference_bandwidth: str | None = flag("RATE", "Take a missing capacity to be RATE divided by the cost.")
    routes: str | None = flag(
        "PATH", "Take ECMP limits and ties from the routers' own routing tables, in this file or folder."
    )
    area: str | None = flag("AREA", "Read only this OSPF area or IS-IS level. [default: all of them]")
    process: str | None = flag("NAME", "Read this routing process or VRF, if there are several.")
    unit: str | None = flag("UNIT", "Read bare demands in this unit, such as 100B/5min. [default: Mbit/s]")
    at: str | None = flag("WHEN", "Use one matrix of a series: peak, mean, max, a time, or an index from 0.")
    order: str | None = flag(
        "A,B,…", "Name the rows of an unlabelled matrix, by a list or a file. [default: the network's order]"
    )
    period: str | None = flag(
        "DURATION", "Take flow records to cover this time, such as 5m. [default: by their times]"
    )
    sampling: float | None = flag("N", "Multiply flow records that state no sampling rate by N.", type=float)
    scale: float | None = flag("FACTOR", "Multiply all demands by this factor.", type=float)
    scale_mlu: float | None = flag(
        "MLU", "Scale the demands until the weights give this maximum link utilization.", type=float
    )
    fail: tuple[tuple[str, str], ...] = flag(
        "A B", "Take down the link between A and B. Repeat the flag for more.", (), nargs=2, multiple=True
    )
    fail_link: tuple[str, ...] = flag("NAME", "Take a link down by its name.", (), multiple=True)
    seed: int = flag("N", "Seed the search and any random weights.", 1)

    @property
    def demand_options(self) -> dict[str, Any]:
        """The flags that say how to read a file of demands, as the keywords of `read_series`."""
        return {name: getattr(self, name) for name in ("unit", "order", "period", "sampling")}

    def read_network(self, *, for_routes: bool = False, infer_limits: bool = True) -> "Network":
        """Read the network, with the capacities, names and routing tables that the flags add.

        `for_routes` says that no loads will be predicted. Without `infer_limits`, the tables give no ECMP limits.
        """
        from scenarios.read import read_network
        from topologies.basics.units import parse_capacity
        from topologies.read import read_network as read_files

        rates: dict[str, Any] = {}
        for key in ("capacity", "reference_bandwidth"):
            with error_context(SourceLocation(f"--{key.replace('_', '-')}")):
                if (rate := getattr(self, key)) is not None and is_file(Path(rate)):
                    raise InputError(
                        "this takes one rate, such as 10G. Give a table of capacities with --links."
                    )
                rates[key] = None if rate is None else parse_capacity(rate)
        return (read_network if infer_limits else read_files)(
            self.network, area=self.area, process=self.process, names=self.names, links=self.links,
            routes=self.routes, needs_capacities=not for_routes or (self.weights or "").lower() == "invcap", **rates,
        )  # fmt: skip

    def read_weights(self, network: "Network") -> "Weights":
        """Read `--weights`. Without the flag, these are the network's own."""
        from topologies.weights import read_weights

        with error_context(SourceLocation("--weights")):
            return read_weights(self.weights or "current", network, seed=self.seed)

    def read_series(self, network: "Network", *, one: bool = False) -> "Series":
        """Read `--demands` as a series, before any scaling. With `one`, several matrices need `--at`."""
        from traffic.read import read_several, select_matrix
        from traffic.series import as_series

        with error_context(SourceLocation("--demands")):
            series = read_several(self.demands, network, **self.demand_options)
            if one or self.at is not None:
                source = ", ".join(self.demands) or self.network
                return as_series(select_matrix(series, self.at, source), network)
        return series

    def scale_factor(self, network: "Network", series: "Series", weights: "Weights") -> float:
        """The factor on the demands that `--scale` or `--scale-mlu` asks for, or else 1."""
        # Numba loads only once the input is known to be good.
        from scenarios.scaling import scale_factor

        return scale_factor(network, series, weights, mlu=self.scale_mlu, factor=self.scale)

    def read_demands(self, network: "Network", weights: "Weights") -> "Matrix":
        """Read one traffic matrix, and scale it. `--scale-mlu` is reached under `weights`."""
        series = self.read_series(network, one=True)
        return series[0].scaled(self.scale_factor(network, series, weights))

    def failed(self, network: "Network") -> list[str]:
        """The links and LAN interfaces that `--fail` and `--fail-link` take down, by the names of their faults."""
        from topologies.model.faults import Fault

        with error_context(SourceLocation("--fail")):
            return [Fault.link(network, link).name for link in (*self.fail, *self.fail_link)]

    def predict(self) -> "Prediction":
        """Read all the inputs, and predict the load on each link."""
        network = self.read_network()
        failed, weights = self.failed(network), self.read_weights(network)
        demands = self.read_demands(network, weights)
        from optimizer.routing.prediction import predict

        return predict(network, demands, weights, failed=failed)

    def check_output(self, out: Path, *, protect_weights: bool = True) -> None:
        """Refuse, before any work is done, a file that cannot be written or that would replace an input."""
        check_writable(out)
        weights = self.weights if protect_weights else None
        sources = (self.network, *self.demands, self.links, self.names, self.routes, self.order, weights)
        # A source may name one sheet of a workbook, as in book.xlsx#Links.
        paths = [Path(path) for source in sources if source for path in (source, source.rpartition("#")[0])]
        if is_file(out) and any(is_file(path) and out.samefile(path) for path in paths):
            problem = "this is an input, and the output would replace it. Name another file."
            raise InputError(problem, SourceLocation(str(out)))


def with_inputs(without: Collection[str] = (), **helps: str) -> Decorator:
    """Give a command the NETWORK argument and its flags, as the parameter `inputs`. See `with_flags`."""

    def decorate(command: Command) -> Command:
        summary, _, details = inspect.cleandoc(command.__doc__ or "").partition("\n\n")
        command.__doc__ = f"{summary}\n\n{_NETWORK_HELP}\n\n{details}"
        return click.argument("network")(with_flags(Inputs, "inputs", without, **helps)(command))

    return decorate
