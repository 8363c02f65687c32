"""The result of reproducing a paper: its claims with a verdict on each, and its tables and plots."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypedDict

from topologies.model.network import Network
from topologies.read import read_network
from traffic.matrix import Matrix
from traffic.read import read_demands
from traffic.series import Series

Verdict = bool | None
"""Whether a claim was reproduced. None means that it cannot be judged, because a figure is missing."""


@dataclass(frozen=True)
class RunSize:
    """How much work a reproduction does, and on which data."""

    is_quick: bool = False
    seed: int = 1
    week: tuple[Network, Series] | None = None
    """A week of real Abilene traffic, which only Vallet and Brun's paper uses."""

    def iterations(self, quick: int) -> int:
        """The iterations of one search: `quick` in quick mode, and otherwise five times that."""
        return quick if self.is_quick else 5 * quick


@dataclass(frozen=True)
class Claim:
    """One claim, with the paper's figure, igplab's figure, and the rule that gave the verdict."""

    claim: str
    paper: str
    ours: str
    reproduced: Verdict
    rule: str
    cause: str = ""
    """If the claim was not reproduced, what a further experiment shows about the reason."""


@dataclass(frozen=True)
class PaperTable:
    """A table of figures as text. A heading that starts with ">" marks a right-aligned column."""

    title: str
    headings: list[str]
    rows: list[list[str]]


class LinesPlot(TypedDict):
    """Named lines over one x axis. Without a `y_name` they are MLUs. The y axis ends at `ceiling`, if any."""

    title: str
    x_name: str
    x: list[float]
    lines: dict[str, list[float]]
    y_name: str
    ceiling: float | None


@dataclass
class Reproduction:
    """What one run of a paper's experiments found. As a dict, it is what `igplab reproduce --json` prints."""

    paper: str
    title: str
    quick: bool
    seed: int
    igplab: str
    """The version of igplab."""
    differences: list[str] = field(default_factory=list)
    """How these experiments differ from the paper's."""
    claims: list[Claim] = field(default_factory=list)
    tables: list[PaperTable] = field(default_factory=list)
    plots: list[LinesPlot] = field(default_factory=list)
    seconds: float = 0.0

    def claim(self, claim: str, paper: str, ours: str, verdict: Verdict, rule: str) -> None:
        """Record a claim. `rule` says what igplab's figure must be for the claim to count as reproduced."""
        self.claims.append(Claim(claim, paper, ours, None if verdict is None else bool(verdict), rule))

    def explain(self, cause: Callable[[], str]) -> None:
        """If the last claim was not reproduced, run the experiment that gives its cause."""
        if self.claims[-1].reproduced is False:
            self.claims[-1] = replace(self.claims[-1], cause=cause())

    def table(self, title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Record a table. All columns but the first hold figures."""
        aligned = [headings[0], *(f">{heading}" for heading in headings[1:])]
        self.tables.append(PaperTable(title, aligned, [list(map(str, row)) for row in rows]))

    def plot(
        self,
        title: str,
        x_name: str,
        x: Iterable[float],
        lines: Mapping[str, Iterable[float]],
        y_name: str = "",
        ceiling: float | None = None,
    ) -> None:
        """Record a plot. See `LinesPlot`."""
        xs, ys = list(map(float, x)), {name: list(map(float, line)) for name, line in lines.items()}
        self.plots.append(
            LinesPlot(title=title, x_name=x_name, x=xs, lines=ys, y_name=y_name, ceiling=ceiling)
        )


def read_instance(network_name: str, demands: str) -> tuple[Network, Matrix]:
    """A network and a traffic matrix for it. Links of a catalog network that have no capacity get 10G."""
    network = read_network(network_name, capacity="10G" if "/" in network_name else None)
    return network, read_demands(demands, network)


def or_nan(figure: float | None) -> float:
    """A figure that may be missing, as a number. NaN survives arithmetic, so `within` finds it later."""
    return math.nan if figure is None else figure


def within(figures: Sequence[float], low: float = -math.inf, high: float = math.inf) -> Verdict:
    """Whether every figure lies between the limits. There is no verdict without figures, or with a NaN.

    >>> within([0.1, 0.2], high=0.2), within([0.1, 0.2], low=0.2), within([0.1, math.nan]), within([])
    (True, False, None, None)
    """
    if not figures or any(map(math.isnan, figures)):
        return None
    return all(low <= figure <= high for figure in figures)


def both(first: Verdict, second: Verdict) -> Verdict:
    """The verdict on a claim that has two parts. There is none unless both parts have one.

    >>> both(True, True), both(True, False), both(True, None)
    (True, False, None)
    """
    return None if first is None or second is None else first and second


def percent(share: float, digits: int = 0) -> str:
    """A share as a percentage, or "unknown" for NaN."""
    return "unknown" if math.isnan(share) else f"{share:.{digits}%}"


def span(shares: Sequence[float], digits: int = 0) -> str:
    """The range of some shares, as percentages.

    >>> span([0.5, 1.1, 0.7]), span([0.02]), span([0.5, math.nan])
    ('50% to 110%', '2%', 'unknown')
    """
    if not shares or any(map(math.isnan, shares)):
        return "unknown"
    return " to ".join(dict.fromkeys(percent(share, digits) for share in (min(shares), max(shares))))
