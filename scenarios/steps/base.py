"""What every step is given, and what it must offer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeVar

from pydantic import BaseModel

from optimizer.planning.repairs import Case, RepairBook
from optimizer.routing.prediction import Prediction, predict
from optimizer.search.plan import Plan
from scenarios.results.serialize import Record
from scenarios.settings import LabSettings, ScenarioFile
from scenarios.validation.convergence_window import usual_allowance
from testbed.frr.registry import PROTOCOLS
from testbed.frr.timers import Timers
from testbed.lab import Lab
from testbed.measure.counters import Source
from topologies.basics.errors import SourceLocation
from topologies.files.yaml_document import Document, Key
from topologies.model.faults import Fault
from topologies.model.network import Network, Weights
from traffic.matrix import Matrix
from traffic.read import read_demands, read_several
from traffic.series import Series

_Model = TypeVar("_Model", bound=BaseModel)


def _unlogged(_: Record) -> None:
    """A lambda could not be pickled for a worker."""


@dataclass
class RunState:
    """Where a scenario stands between two steps. The model's side never reads from the lab."""

    network: Network
    demands: Matrix
    weights: Weights
    seed: int
    settings: LabSettings
    timers: Timers
    faults: frozenset[Fault] = frozenset()
    hot_spot: str | None = None
    plan: Plan | None = None
    book: RepairBook | None = None
    lab: Lab | None = None
    risk: float = 0.0
    """Each step's share of the chance that a correct lab fails."""
    log: Callable[[Record], None] = _unlogged
    """Takes each decision of an online controller, as it is made."""

    def predict(self) -> Prediction:
        return predict(self.network, self.demands, self.weights, failed=self.faults)

    @property
    def allowance(self) -> float:
        own = self.settings.allowance or usual_allowance(self.network)
        return own + PROTOCOLS[self.settings.protocol].lsp_gen_delay


@dataclass
class ParseContext:
    """A step's part of the file, and what the steps before it will have done. All of it is read before any runs."""

    document: Document
    file: ScenarioFile
    state: RunState
    scale: float
    """The factor on all demands."""
    first_demands: Matrix
    key: Key = ()
    kinds_before: list[str] = field(default_factory=list)
    book: tuple[frozenset[str], list[Case]] | None = None
    """Of the last repair book: the links that were down already, and its cases."""
    needs_snmp: bool = False

    @property
    def value(self) -> Any:
        return self.document.value(*self.key)

    @property
    def folder(self) -> Path:
        return self.document.text.path.parent

    def matrix(self, source: str | None, at: str | None) -> Matrix:
        """By default from the scenario's own demands. All demands have its unit, order and scale."""
        if source is None and at is None:
            return self.first_demands
        file, network = self.file, self.state.network
        matrix = read_demands(
            source or file.demands, network, unit=file.unit, at=at, order=file.order, folder=self.folder
        )
        return matrix.scaled(self.scale)

    def series(self, sources: Sequence[str]) -> Series:
        file, network = self.file, self.state.network
        return read_several(sources, network, unit=file.unit, order=file.order, folder=self.folder).scaled(
            self.scale
        )

    def counter_source(self, own: Source | None) -> Source:
        """A step's own choice, or else the lab's."""
        source = own or self.file.lab.counters
        self.needs_snmp |= source == "snmp"
        return source

    def options(self, model: type[_Model]) -> _Model:
        return self.document.validate(model, *self.key)

    def place(self, *options: str) -> SourceLocation:
        """Where the first of these options stands that the step has, or else the step itself."""
        given = [option for option in options if isinstance(self.value, dict) and option in self.value]
        return self.document.location(*self.key, *given[:1])


class Action(Protocol):
    @property
    def name(self) -> str: ...

    def run(self, state: RunState) -> Record:
        """Returns the step's entry in the result, as far as it is the step's own."""


class StepSpec(NamedTuple):
    read: Callable[[ParseContext], Action]
    figures: tuple[str, ...]
    """What `expect` may ask about."""
    options: tuple[type[BaseModel], ...]
    """The forms that its options may have, for the schema."""
