"""The arguments that several commands share, and what they are read into."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from topologies.errors import Place, at

if TYPE_CHECKING:
    from optimizer.prediction import Prediction

as_json = click.option("--json", is_flag=True, help="Print one JSON document.")

_INPUTS = (
    click.argument("network"),
    click.option(
        "--demands", metavar="D", help="A file, or a model such as gravity. [default: the network's own]"
    ),
    click.option(
        "--weights",
        metavar="W",
        default="current",
        help="A file, or current, unit, invcap, distance or random.",
    ),
    click.option("--capacity", metavar="RATE", help="For links that have none, such as 10G."),
    click.option("--scale", metavar="FACTOR", type=float, help="Multiply all demands."),
    click.option(
        "--scale-mlu", metavar="MLU", type=float, help="Scale the demands until the weights give this MLU."
    ),
    click.option(
        "--fail", metavar="A B", nargs=2, multiple=True, help="Take the link between two routers down."
    ),
    click.option("--fail-link", metavar="NAME", multiple=True, help="The same by name, for a parallel link."),
    click.option("--seed", metavar="K", type=int, default=1, help="For the search, and for random weights."),
)


@dataclass(frozen=True)
class Inputs:
    network: str
    demands: str | None
    weights: str
    capacity: str | None
    scale: float | None
    scale_mlu: float | None
    fail: tuple[tuple[str, str], ...]
    fail_link: tuple[str, ...]
    seed: int

    def predict(self) -> "Prediction":
        from topologies.read import read_network
        from topologies.units import parse_capacity
        from topologies.weights import read_weights
        from traffic.read import read_demands

        with at(Place("--capacity")):
            capacity = None if self.capacity is None else parse_capacity(self.capacity)
        network = read_network(self.network, capacity=capacity)
        with at(Place("--fail")):
            failed = [network.link(ends) for ends in self.fail] + [
                network.link(name) for name in self.fail_link
            ]
        with at(Place("--weights")):
            weights = read_weights(self.weights, network, seed=self.seed)
        with at(Place("--demands")):
            demands = read_demands(self.demands, network)

        # Numba loads only once the input is known to be good.
        from optimizer.prediction import predict
        from scenarios.scaling import scale_demands

        scaled = scale_demands(network, demands, weights, mlu=self.scale_mlu, factor=self.scale)
        return predict(network, scaled, weights, failed=failed)


def with_inputs(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command NETWORK and the options that go with it, as one first argument."""

    @wraps(command)
    def bundled(**values: Any) -> None:
        command(Inputs(**{field.name: values.pop(field.name) for field in fields(Inputs)}), **values)

    decorated: Callable[..., None] = bundled
    for add in reversed(_INPUTS):
        decorated = add(decorated)
    return decorated
