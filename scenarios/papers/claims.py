"""What a reproduction found, beside what its paper says."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from scenarios.results.serialize import Record
from topologies.model.network import Network
from topologies.read import read_network
from traffic.matrix import Matrix
from traffic.read import read_demands
from traffic.series import Series


@dataclass(frozen=True)
class RunSize:
    is_quick: bool = False
    seed: int = 1
    week: tuple[Network, Series] | None = None
    """Real traffic, for the paper that has some."""

    def iterations(self, quick: int) -> int:
        return quick if self.is_quick else 5 * quick


@dataclass
class Reproduction:
    differences: list[str] = field(default_factory=list)
    claims: list[Record] = field(default_factory=list)
    tables: list[Record] = field(default_factory=list)
    plots: list[Record] = field(default_factory=list)

    def claim(self, claim: str, paper: str, ours: str, reproduced: bool | None, rule: str) -> None:
        """`rule` says what counts as reproduced. None stands for a claim that could not be tried."""
        verdict = None if reproduced is None else bool(reproduced)
        self.claims.append(
            {"claim": claim, "paper": paper, "ours": ours, "reproduced": verdict, "rule": rule}
        )

    def table(self, title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """All columns but the first are figures."""
        cells = [list(map(str, row)) for row in rows]
        self.tables.append(
            {"title": title, "headings": [headings[0], *(f">{it}" for it in headings[1:])], "rows": cells}
        )

    def plot(
        self,
        title: str,
        x_name: str,
        x: Iterable[float],
        lines: Mapping[str, Iterable[float]],
        y_name: str = "",
        ceiling: float | None = None,
    ) -> None:
        """Without `y_name`, of MLUs."""
        values = {name: list(map(float, line)) for name, line in lines.items()}
        self.plots.append(
            {
                "title": title,
                "x_name": x_name,
                "x": list(map(float, x)),
                "lines": values,
                "y_name": y_name,
                "ceiling": ceiling,
            }
        )


def instance(network: str, demands: str) -> tuple[Network, Matrix]:
    read = read_network(network, capacity="10G" if "/" in network else None)
    return read, read_demands(demands, read)


def span(shares: Iterable[float], digits: int = 0) -> str:
    """
    >>> span([0.5, 1.1, 0.7]), span([0.02])
    ('50% to 110%', '2%')
    """
    ordered = sorted(shares)
    return " to ".join(dict.fromkeys(f"{it:.{digits}%}" for it in (ordered[0], ordered[-1])))
