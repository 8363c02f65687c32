"""`LiveCounters`: the counters of the intervals to come, each read from Prometheus as soon as it has ended."""

import math
import time
from contextlib import nullcontext

import numpy as np

from topologies.basics.errors import IgplabError
from topologies.basics.log import muted
from topologies.model.network import Network
from traffic.counters.model import Counters, count_counters
from traffic.counters.prometheus import PrometheusCounters
from traffic.counters.prometheus_series import time_cell


class LiveCounters:
    """The interval that has just ended, and those that end in the next `seconds`.

    A failure to read the first is an error. Later, it gives an interval without counters, which a controller skips.
    """

    def __init__(self, server: PrometheusCounters, network: Network, seconds: float) -> None:
        self._server, self._network, self._count = server, network, 1 + int(seconds // server.step)
        self._start = math.floor(time.time()) - server.step
        self._down = frozenset[str]()

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, interval: int) -> Counters:
        end = self._start + (interval + 1) * self._server.step
        time.sleep(max(0.0, end - time.time()))
        try:
            # The notes would be those of the first interval again.
            with muted() if interval else nullcontext():
                (counters,) = self._server.read(end - self._server.step, 1)
        except IgplabError as error:
            if not interval:
                raise
            missing = np.full(count_counters(self._network), np.nan)
            return Counters.of(self._network, missing, self._down, [str(error)], time_cell(end)[:19])
        self._down = counters.down
        return counters
