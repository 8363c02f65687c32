"""What a kind of step must provide (`StepSpec`), and what it is given while its options are read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel

from optimizer.planning.repairs import Case
from scenarios.results.metrics import Metric
from scenarios.results.text import Summary
from scenarios.results.types import StepResult
from scenarios.settings import ScenarioFile
from scenarios.state import RunState
from testbed.measure.counters import Source
from topologies.basics.errors import SourceLocation
from topologies.files.yaml_document import Document, Key
from traffic.matrix import Matrix
from traffic.read import read_demands, read_several
from traffic.series import Series

_Options = TypeVar("_Options", bound=BaseModel)


@dataclass
class ParseContext:
    """One step's part of the scenario file. Every step is read before any runs, so mistakes show at once."""

    document: Document
    file: ScenarioFile
    state: RunState
    """The state that the earlier steps will leave, as far as it is known before they run."""
    scale: float
    """The factor that the scenario's `scale` puts on all demands."""
    first_demands: Matrix
    key: Key = ()
    """The path to the step's options in the document."""
    earlier_kinds: list[str] = field(default_factory=list)
    book: tuple[frozenset[str], list[Case]] | None = None
    """The links that were down when the last repair book was made, and the cases that it covers."""
    needs_snmp: bool = False

    @property
    def value(self) -> Any:
        """The step's options as they were written."""
        return self.document.value(*self.key)

    @property
    def folder(self) -> Path:
        """The folder that paths in the scenario are relative to."""
        return self.document.text.path.parent

    def matrix(self, source: str | None, at: str | None) -> Matrix:
        """Read a traffic matrix, by default the scenario's own, with the scenario's unit, order and scale."""
        if source is None and at is None:
            return self.first_demands
        file, network = self.file, self.state.network
        matrix = read_demands(
            source or file.demands, network, at=at, folder=self.folder, **file.demand_options
        )
        return matrix.scaled(self.scale)

    def series(self, sources: Sequence[str]) -> Series:
        """Read a series of traffic matrices, with the scenario's unit, order and scale."""
        file, network = self.file, self.state.network
        series = read_several(sources, network, folder=self.folder, **file.demand_options)
        return series.scaled(self.scale)

    def counter_source(self, chosen: Source | None) -> Source:
        """How counters are polled: as the step chose, or else as the lab's settings say."""
        source = chosen or self.file.lab.counters
        self.needs_snmp |= source == "snmp"
        return source

    def options(self, model: type[_Options]) -> _Options:
        """Validate the step's options. A mistake raises `InputError` with its line."""
        return self.document.validate(model, *self.key)

    def location(self, *options: str) -> SourceLocation:
        """The line of the first of these options that the step has, or else of the step itself."""
        present = [option for option in options if isinstance(self.value, dict) and option in self.value]
        return self.document.location(*self.key, *present[:1])


class Action(NamedTuple):
    """A step whose options have been read, ready to run."""

    name: str
    """The step's name in results, unless the scenario gives it another."""
    run: Callable[[RunState], StepResult]
    """Carries the step out on the model, and in `state.lab` if there is one, and updates the state to match.

    It must be a module's function or a `partial` of one, because a Dask worker receives it pickled.
    """
    parts: int = 1
    """Among how many labs the step can be shared out. It then does only `RunState.share`."""


class StepSpec(NamedTuple):
    """Everything that the loader, the schema, the terminal and the report need to know about a kind of step."""

    read: Callable[[ParseContext], Action]
    options: tuple[type[BaseModel], ...]
    """The forms that its options may have, for `igplab schema`."""
    summarize: Callable[[StepResult], Summary]
    """Describes its result. The MLU and any traffic without a path are added for every step."""
    metrics: Mapping[str, Metric]
    """The keys of its `predicted` and `measured` figures that `expect` may ask about."""
    checks: tuple[str, ...] = ()
    """The names of the checks that it makes by itself, which `fails` may list."""
    heading: str = "{name}"
    """The heading of its tables and its plot in the report."""
