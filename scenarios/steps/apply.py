"""`apply`: give the routers the optimizer's weights, or those of a file or a rule."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

from optimizer.plan import changes_between
from scenarios.records import Record, convergence_record, figures
from scenarios.steps.step import Kind, Reading, State
from topologies.errors import InputError, at
from topologies.files.document import Section
from topologies.network import Weights
from topologies.notes import counted, progress
from topologies.weights import read_weight_changes


class _Options(Section):
    weights: str | None = None


@dataclass(frozen=True)
class Apply:
    name: str
    given: Mapping[int, int] | None

    def weights(self, state: State) -> Weights:
        if self.given is None:
            return state.plan.weights if state.plan else state.weights
        return tuple(self.given.get(arc, weight) for arc, weight in enumerate(state.weights))

    def run(self, state: State) -> Record:
        changes = changes_between(state.network, state.weights, self.weights(state))
        state.weights = self.weights(state)
        record = {
            "predicted": figures(state.predict()) | {"changes": len(changes)},
            "changes": [asdict(change) for change in changes],
        }
        if state.lab is None:
            return record
        progress(f"Setting {counted(len(changes), 'weight')} with vtysh")
        return record | convergence_record(state.lab.apply(state.weights))


def _read(reading: Reading) -> Apply:
    source, state = reading.options(_Options).weights, reading.state
    if source is None:
        if "optimize" not in reading.kinds_before:
            raise InputError(
                "there are no weights to apply. Put an optimize step first, or give {weights: FILE}.",
                reading.place(),
            )
        return Apply("optimized weights", None)
    with at(reading.place("weights")):
        step = Apply(
            source, read_weight_changes(source, state.network, seed=state.seed, folder=reading.folder)
        )
    state.weights = step.weights(state)
    return step


APPLY = Kind(_read, ("mlu", "phi_star", "changes", "convergence"))
