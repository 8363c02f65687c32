"""The public `read_network`. It adds what only the model can see in routing tables: the routers' ECMP limits."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec

from topologies import read
from topologies.model.network import Network

_Options = ParamSpec("_Options")


def _with_limits(read_files: Callable[_Options, Network]) -> Callable[_Options, Network]:
    @wraps(read_files)
    def read_network(*args: _Options.args, **options: _Options.kwargs) -> Network:
        if not (network := read_files(*args, **options)).tables:
            return network
        # Numba loads only once the input is known to be good.
        from scenarios.validation.ecmp_limits import with_shown_limits

        return with_shown_limits(network)

    return read_network


read_network = _with_limits(read.read_network)
