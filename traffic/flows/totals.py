"""`FlowTotals`: adds flow records up, by the router where they enter and by their target."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import compress
from typing import Any, TypeVar

import numpy as np

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.basics.log import first_few, pluralize
from topologies.model.addresses import RouterFinder
from topologies.model.network import Floats, Integers, Network
from traffic.flows.fields import Records
from traffic.flows.targets import NO_NEXT_HOP, NO_ROUTE, NOT_IPV4, UNKNOWN_NEXT_HOP, FlowTargets

_UNKNOWN_EXPORTER = -5
_REASONS = {
    _UNKNOWN_EXPORTER: ("exporter", "the exporter is no router of the network"),
    UNKNOWN_NEXT_HOP: ("next_hop", "the BGP next hop is not in the network"),
    NO_ROUTE: ("destination", "no prefix of the network holds the destination"),
    NOT_IPV4: ("destination", "there is no IPv4 destination or BGP next hop"),
}
"""Why a flow cannot be placed, with the field that shows it."""
_GROUPED = re.compile(r"\s*\d{1,3}(?:[,.'\s]\d{3})+\s*")
_MAX_PENDING = 1 << 20
_MAX_REMEMBERED = 100_000
_Values = TypeVar("_Values")


class _Lookup(dict[Any, int]):
    """Remembers a function's results, for a field that has few different values."""

    def __init__(self, function: Callable[[str], int]) -> None:
        self._function = function

    def __missing__(self, key: Any) -> int:
        if len(self) > _MAX_REMEMBERED:
            self.clear()
        self[key] = self._function(str(key or "").strip())
        return self[key]

    def of(self, cells: Sequence[Any]) -> Integers:
        return np.fromiter(map(self.__getitem__, cells), np.int64, len(cells))


def _whole_number(text: str) -> int:
    if not 0 <= (number := int(text.removesuffix(".0") or 0)) < 1 << 32:
        raise ValueError
    return number


def _byte_counts(cells: Sequence[Any]) -> Floats:
    try:
        counts = np.array(cells, dtype=float)
    except ValueError:
        counts = np.array(
            [re.sub(r"\D", "", own) if _GROUPED.fullmatch(str(own)) else own for own in cells], dtype=float
        )
    # "1.500" may be a spreadsheet's 1500.
    if counts.ndim > 1 or not ((counts >= 0) & (counts < 1 << 64) & (counts == counts.round())).all():
        raise ValueError
    return counts


class FlowTotals:
    """The bytes of the records so far. `sampling` is the rate for records that state none."""

    def __init__(self, network: Network, sampling: float | None, file: SourceLocation) -> None:
        self._network, self._sampling, self._file = network, sampling, file
        finder = RouterFinder(network)
        self._targets = FlowTargets(network, finder.by_address)
        self._exporters = _Lookup(
            lambda name: _UNKNOWN_EXPORTER if (own := finder.find(name)) is None else own
        )
        self._next_hops, self._numbers = _Lookup(self._targets.of_next_hop), _Lookup(_whole_number)
        self._core = [
            int(tail) << 32 | arc.ifindex
            for tail, arc in zip(network.tails, network.arcs, strict=True)
            if arc.ifindex
        ]
        self._pairs: list[tuple[Integers, Floats]] = []
        self._unplaced, self._examples = Counter[int](), dict[int, str]()
        self._exporting, self._names_inputs = set[int](), set[int]()
        self._directions: set[str] = set()
        self._entered = self._in_transit = self._unsampled = 0.0
        self.count = 0

    def _parsed(
        self, records: Records, field: str, parse: Callable[[Sequence[Any]], _Values], only: Any = None
    ) -> _Values:
        """A field of all records, or of those that `only` marks. An error names the first record at fault."""
        cells = records.columns.get(field) or [""] * len(records.lines)
        try:
            return parse(cells if only is None else list(compress(cells, only)))
        except (ValueError, TypeError, OSError, AttributeError, OverflowError):
            for number, cell in enumerate(cells):
                try:
                    parse([cell] if only is None or only[number] else [])
                except (ValueError, TypeError, OSError, AttributeError, OverflowError):
                    raise InputError(
                        f"{quoted(cell)} cannot be a flow's {field.replace('_', ' ')}. Export the flows again, with "
                        "plain numbers and whole addresses.",
                        self._file._replace(line=records.lines[number]),
                    ) from None
            raise

    def add(self, records: Records) -> None:
        """Add the records that do not come in by a link of the network."""
        sources = self._parsed(records, "exporter", self._exporters.of)
        inputs, rates = (self._parsed(records, field, self._numbers.of) for field in ("input", "sampling"))
        sizes = self._parsed(records, "bytes", _byte_counts) * np.where(rates, rates, self._sampling or 1)
        enters = ~np.isin(sources << 32 | inputs, self._core)
        self._in_transit += sizes[~enters].sum()
        sizes = sizes * enters
        targets = np.where(sources < 0, sources, self._parsed(records, "next_hop", self._next_hops.of))
        if (by_destination := targets == NO_NEXT_HOP).any():
            only = by_destination.tolist()
            targets[by_destination] = self._parsed(
                records, "destination", self._targets.of_destinations, only
            )
        for reason, (field, _) in _REASONS.items():
            if (lost := sizes * (targets == reason)).any():
                self._unplaced[reason] += lost.sum()
                cells = records.columns.get(field)
                self._examples.setdefault(
                    reason, str(cells[int(lost.argmax())] or "").strip() if cells else ""
                )
        is_placed = (targets >= 0) & (sizes > 0)
        self._pairs.append(((sources * len(self._targets.names) + targets)[is_placed], sizes[is_placed]))
        if sum(len(pairs) for pairs, _ in self._pairs[1:]) > _MAX_PENDING:
            self._merge()
        self._exporting.update(np.unique(sources[sources >= 0]).tolist())
        self._names_inputs.update(np.unique(sources[inputs > 0]).tolist())
        self._directions.update(map(str, records.columns.get("direction", ())))
        self._entered, self._unsampled = (
            self._entered + sizes.sum(),
            self._unsampled + sizes[rates == 0].sum(),
        )
        self.count += len(sizes)

    def _merge(self) -> tuple[Integers, Floats]:
        pairs, positions = np.unique(np.concatenate([own[0] for own in self._pairs]), return_inverse=True)
        sizes = np.bincount(positions, np.concatenate([own[1] for own in self._pairs]))
        self._pairs = [(pairs, np.asarray(sizes, dtype=float))]
        return self._pairs[0]

    def placed(self) -> tuple[list[str], Integers, Integers, Floats]:
        """The targets that have traffic; and each demand's source, its target's place among those, and its bytes."""
        if not self.count or not len(self._merge()[0]):
            why = self._why_unplaced() or (
                "all come in by the network's own links" if self._in_transit else "there are none"
            )
            raise InputError(
                f"no flow could be placed: {why}. Check that they are this network's, and give routers' other "
                "addresses with --names.",
                self._file,
            )
        pairs, sizes = self._pairs[0]
        sources, targets = np.divmod(pairs, len(self._targets.names))
        used, positions = np.unique(targets, return_inverse=True)
        return [self._targets.names[target] for target in used.tolist()], sources, positions, sizes

    def _why_unplaced(self) -> str:
        return "; ".join(
            f"for {size / self._entered:.2%}, {_REASONS[reason][1]}"
            + (f", as with {quoted(self._examples[reason])}" if self._examples[reason] else "")
            for reason, size in self._unplaced.most_common()
        )

    def notes(self) -> Iterator[str]:
        """What was left out, and what may make the demands too high or too low."""
        network = self._network
        if self._unplaced:
            share = sum(self._unplaced.values()) / self._entered
            yield f"{share:.2%} of the bytes could not be placed, so loads are too low: {self._why_unplaced()}."
        if self._in_transit:
            share = self._in_transit / (self._in_transit + self._entered)
            yield f"left out {share:.1%} of the bytes, which were in transit, to count each flow once."
        unnumbered = {
            int(tail) for tail, arc in zip(network.tails, network.arcs, strict=True) if not arc.ifindex
        }
        unsure = sorted(self._exporting & unnumbered | self._exporting - self._names_inputs)
        if unsure and len(self._exporting) > 1:
            yield (
                f"on {self._listed(unsure)}, a flow in transit cannot be told from one that enters, and would "
                "count again. Export only from edge interfaces; or export the input interface, and give each link "
                "its ifindex."
            )
        if {"0", "1"} <= (ways := {way.strip() for way in self._directions}) or {"i", "e"} <= ways:
            yield "there are records of both ingress and egress. A flow that was seen both ways counts twice."
        if silent := [number for number in range(len(network.routers)) if number not in self._exporting]:
            yield f"there is no record from {self._listed(silent)}, so no traffic is taken to enter there."
        if self._unsampled and self._sampling is None:
            yield (
                "took the bytes of records without a sampling rate as they are. If they were sampled, and the "
                "collector has not scaled them as nfcapd does, give --sampling."
            )
        elif self._sampling and not self._unsampled:
            yield "every record states its own sampling rate, which is used instead of --sampling."

    def _listed(self, routers: Sequence[int]) -> str:
        return f"{pluralize(len(routers), 'router')} ({first_few(self._network.routers[own] for own in routers)})"
