"""`fail` and `restore`."""

from dataclasses import dataclass

from scenarios.records import Record, convergence_record, figures
from scenarios.settings import Link
from scenarios.steps.step import Kind, Reading, State
from topologies.errors import InputError, at, quoted
from topologies.files.document import Section


class _FailOptions(Section):
    link: Link


class _RestoreOptions(Section):
    link: Link | None = None


@dataclass(frozen=True)
class Fail:
    name: str

    def run(self, state: State) -> Record:
        state.failed |= {self.name}
        record = {"predicted": figures(state.predict())}
        return record | convergence_record(state.lab.fail(self.name)) if state.lab else record


@dataclass(frozen=True)
class Restore:
    name: str
    link: str | None

    def run(self, state: State) -> Record:
        state.failed -= {self.link} if self.link else state.failed
        record = {"predicted": figures(state.predict())}
        return record | convergence_record(state.lab.restore(self.link)) if state.lab else record


def _read_fail(reading: Reading) -> Fail:
    state = reading.state
    with at(reading.place("link")):
        link = state.network.link(reading.options(_FailOptions).link)
        if link in state.failed:
            raise InputError(f"the link {quoted(link)} has failed already. Restore it first.")
    state.failed |= {link}
    return Fail(link)


def _read_restore(reading: Reading) -> Restore:
    state, named = reading.state, reading.options(_RestoreOptions).link
    with at(reading.place("link")):
        link = None if named is None else state.network.link(named)
        links = state.failed & {link} if link else state.failed
        if not links:
            raise InputError("there is nothing to restore here. Put a fail step first, or delete this one.")
    state.failed -= links
    return Restore(", ".join(sorted(links)), link)


_FIGURES = ("mlu", "phi_star", "unrouted", "convergence")
FAIL = Kind(_read_fail, _FIGURES)
RESTORE = Kind(_read_restore, _FIGURES)
