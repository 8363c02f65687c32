"""REPETITA's .demands files. Routers are row numbers of the graph file, and rates are kbit/s."""

import numpy as np

from topologies.errors import at
from topologies.files.text import Text
from topologies.formats.repetita import KILOBITS, Sections, router_number, starts_with
from topologies.network import Floats, Network
from topologies.units import parse_rate


def read(text: Text, network: Network) -> Floats | None:
    if not starts_with(text, "DEMANDS"):
        return None
    size = len(network.routers)
    rates = np.zeros((size, size))
    sections = Sections(text)
    for place, (_, source, target, rate) in sections.rows("DEMANDS", "label src dest bw"):
        pair = router_number(source, size, place), router_number(target, size, place)
        with at(place):
            rates[pair] += parse_rate(rate, "demand", bare=KILOBITS)
    sections.end()
    return rates
