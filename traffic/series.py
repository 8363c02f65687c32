"""`Series`: traffic matrices over time."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.files.timestamps import format_timestamp, parse_timestamps
from topologies.model.network import Floats, Network
from traffic.matrix import Matrix, freeze_demands

MAX_VALUES = 64_000_000


def check_length(matrices: int, routers: int, location: SourceLocation, targets: int = 0) -> None:
    """Raise an `InputError` if this many matrices, with `targets` prefixes and groups, are too large for memory."""
    if matrices * routers * (routers + targets) > MAX_VALUES:
        others = f" and {targets:,} prefixes or groups" if targets else ""
        raise InputError(
            f"{matrices:,} matrices of {routers:,} routers{others} are past the limit of {MAX_VALUES:,} demands. "
            f"Take a shorter period{', or add up the demands to prefixes that have the same exits' * bool(targets)}.",
            location,
        )


@dataclass(frozen=True, eq=False)
class Series:
    """Traffic matrices over time. `series[t]` is one `Matrix`, and iterating gives each in turn.

    Attributes:
        routers: The names of the rows, and of the first columns.
        rates: An array of shape (times, routers, destinations), in Mbit/s.
        times: A label for each matrix, such as "2004-03-01 00:05". The default is "0", "1", "2" and so on.
        targets: The prefixes and groups of any further columns, as in `Matrix`.

    >>> series = Series(("A", "B"), [[[0, 5], [1, 0]], [[0, 2], [3, 0]]], ("10:00", "10:05"))
    >>> series.at("10:05").total, series.at("peak").total, series.envelope.total
    (5.0, 6.0, 8.0)
    """

    routers: tuple[str, ...] = field(repr=False)
    rates: Floats = field(repr=False)
    times: tuple[str, ...] = field(default=(), repr=False)
    targets: tuple[str, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "routers", tuple(self.routers))
        object.__setattr__(self, "targets", tuple(self.targets))
        rates, rows, columns = (
            np.array(self.rates, dtype=np.float64),
            len(self.routers),
            len(self.destinations),
        )
        if rates.shape[1:] != (rows, columns) or not len(rates) or len(self.times) not in (0, len(rates)):
            raise InputError(
                f"the rates have shape {rates.shape}. Give {rows} rows of {columns} for each time."
            )
        object.__setattr__(self, "rates", freeze_demands(rates))
        object.__setattr__(self, "times", tuple(self.times or map(str, range(len(rates)))))

    def __len__(self) -> int:
        return len(self.rates)

    def __getitem__(self, number: int) -> Matrix:
        return Matrix(self.routers, self.rates[number], self.targets)

    def __iter__(self) -> Iterator[Matrix]:
        return (self[number] for number in range(len(self)))

    @property
    def destinations(self) -> tuple[str, ...]:
        """The name of each column."""
        return self.routers + self.targets

    @property
    def envelope(self) -> Matrix:
        """The matrix of each pair's largest demand over the series."""
        return Matrix(self.routers, self.rates.max(axis=0), self.targets)

    def scaled(self, factor: float) -> "Series":
        """A copy with every demand multiplied by a factor."""
        return Series(self.routers, self.rates * factor, self.times, self.targets)

    def with_rates(self, rates: Floats, times: Sequence[str] = ()) -> "Series":
        """A series of other rates and times, for the same routers and destinations."""
        return Series(self.routers, rates, tuple(times), self.targets)

    def on(self, network: Network) -> "Series":
        """The same demands, in the order of a network's routers."""
        if self.routers == network.routers:
            return self
        return as_series(list(self), network, self.times)

    def at(self, choice: str | int) -> Matrix:
        """One matrix: at a time, at an index from 0, or "first", "last" or "peak" (the one with the most traffic).

        "mean" and "max" give a matrix of each pair's mean or largest demand.
        """
        return self.explain(choice)[0]

    def explain(self, choice: str | int) -> tuple[Matrix, str]:
        """The matrix that `at` gives, and a description of it for a message."""
        word = str(choice).strip()
        if word.lower() in ("mean", "max") and word not in self.times:
            rates = self.rates.mean(axis=0) if word.lower() == "mean" else self.rates.max(axis=0)
            description = f"each pair's {word.lower()} over {len(self):,} matrices"
            return Matrix(self.routers, rates, self.targets), description
        number = self.number(word)
        time = "" if self.times[number] == str(number) else f", at {self.times[number]}"
        why = ", which has the most traffic" if word.lower() == "peak" else ""
        return self[number], f"matrix {number} of 0 to {len(self) - 1}{time}{why}"

    def number(self, word: str) -> int:
        """The index of the matrix that `at` gives for a time, an index, "first", "last" or "peak"."""
        named = {"first": 0, "last": len(self) - 1, "peak": int(self.rates.sum(axis=(1, 2)).argmax())}
        named |= {time.lower(): number for number, time in enumerate(self.times)}
        if word.lower() in named:
            return named[word.lower()]
        if re.fullmatch(r"[0-9]{1,9}", word) and int(word) < len(self):
            return int(word)
        time = format_timestamp(parse_timestamps([(word, None)])[word])
        if time in named:
            return named[time]
        same_time_of_day = [number for number, label in enumerate(self.times) if label.endswith(f" {time}")]
        if len(same_time_of_day) == 1:
            return same_time_of_day[0]
        raise InputError(f"no matrix at {quoted(word)}. {self.choices()}")

    def choices(self) -> str:
        """A sentence that lists what `at` accepts for this series, for an error message."""
        last = len(self) - 1
        times = "" if self.times[-1] == str(last) else f", a time from {self.times[0]} to {self.times[-1]}"
        return f"Choose with --at (in a scenario, at:) peak, mean, max{times}, or a number from 0 to {last}."


Demands: TypeAlias = Matrix | Series | Iterable[Matrix]


def as_series(demands: Demands, network: Network, times: Sequence[str] = ()) -> Series:
    """One matrix or several as a series, in the order of a network's routers."""
    if isinstance(demands, Series):
        return demands.on(network)
    matrices = [demands] if isinstance(demands, Matrix) else list(demands)
    if not matrices or not all(isinstance(matrix, Matrix) for matrix in matrices):
        raise InputError("demands are a matrix, a series or a list of matrices. Get them with read_demands.")
    for number, matrix in enumerate(matrices):
        if odd := sorted(set(matrix.routers) ^ set(matrices[0].routers)):
            raise InputError(
                f"matrices 0 and {number} have different routers: only one has {quoted(odd[0])}. "
                "Read them all for the same network."
            )
    targets = tuple(dict.fromkeys(target for matrix in matrices for target in matrix.targets))
    if targets:
        check_length(len(matrices), len(network.routers), SourceLocation("demands"), len(targets))
    rates = np.array([matrix.on(network).with_targets(targets).rates for matrix in matrices])
    return Series(network.routers, rates, tuple(times), targets)
