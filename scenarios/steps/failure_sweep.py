"""`sweep`: every single failure, or the worst few, one after another in the same lab."""

from dataclasses import asdict, dataclass, replace
from itertools import chain
from typing import Annotated

from pydantic import BeforeValidator, Field

from optimizer.analysis.failures import Impact, impacts
from optimizer.routing.loss import with_drops
from scenarios.results.check import Check, first_few
from scenarios.results.serialize import Record, impact_record
from scenarios.settings import Count
from scenarios.steps.base import Action, ParseContext, RunState, StepSpec
from scenarios.steps.faults import SetFaults
from scenarios.steps.measure import Measure
from scenarios.steps.planning import SweepOptions, read_sweep_over
from topologies.basics.errors import InputError, error_context
from topologies.basics.log import progress
from topologies.basics.units import format_time
from topologies.files.yaml_document import Section, as_mapping
from topologies.model.faults import FAILURE_KINDS

_MOST_PACKETS = 100_000


class _Options(Section):
    kinds: Annotated[list[str], BeforeValidator(lambda it: [it] if isinstance(it, str) else it)] = Field(
        list(FAILURE_KINDS)
    )
    worst: Count | None = None
    probes: bool = True


@dataclass(frozen=True)
class Sweep:
    name: str
    options: _Options

    def run(self, state: RunState) -> Record:
        chosen = _worst(impacts(state.predict(), self.options.kinds), self.options.worst)
        rows = [_row(state, impact) for impact in chosen]
        predicted = {figure: max(row[figure] for row in rows) for figure in ("mlu", "unrouted", "loss")}
        if state.lab is None:
            return {"predicted": predicted, "failures": rows}
        risk, checks = state.risk, []
        state.risk /= len(chosen)
        for number, (impact, row) in enumerate(zip(chosen, rows, strict=True), 1):
            progress(f"Failure {number} of {len(chosen)}: {impact.name}", passing=True)
            checks.append(asdict(self._try(state, impact, row)))
        state.risk = risk
        figures = ("mlu", "loss", "convergence", "outage")
        return {
            "predicted": predicted,
            "measured": {
                it: max(row["measured"][it] for row in rows) for it in figures if it in rows[0]["measured"]
            },
            "routes": {
                count: sum(row["routes"][count] for row in rows) for count in ("checked", "mismatched")
            },
            "failures": rows,
            "checks": checks,
        }

    def _try(self, state: RunState, impact: Impact, row: Record) -> Check:
        """Fail, measure and restore. What was seen goes into the row."""
        usual = state.faults
        event = SetFaults("", usual | {impact.fault}, self.options.probes).run(state)
        load = Measure("", splits=False, most_packets=_MOST_PACKETS).run(state)
        back = SetFaults("", usual, probes=False).run(state)
        seen = event["measured"] | load["measured"]
        row["measured"] = {
            it: seen[it]
            for it in ("mlu", "loss", "worst_error", "convergence", "outage", "lost")
            if it in seen
        }
        row["routes"] = load["routes"]
        wrong = [
            f"{check['name']}{when}: {check['detail']}"
            for when, record in (("", event), ("", load), (" once restored", back))
            for check in record["checks"]
            if not check["passed"]
        ]
        row["passed"] = not wrong
        detail = f"as predicted: MLU {seen['mlu']:.1%}, converged in {format_time(seen['convergence'])}"
        return Check(impact.name, not wrong, first_few(wrong) or detail)


def _worst(ranking: list[Impact], count: int | None) -> list[Impact]:
    """By turns the highest MLU and the most traffic cut off, or else crashes would crowd out all congestion."""
    by_turns = chain.from_iterable(zip(sorted(ranking, key=lambda it: -it.mlu), ranking, strict=True))
    chosen = set(list(dict.fromkeys(by_turns))[:count])
    return [impact for impact in ranking if impact in chosen]


def _row(state: RunState, impact: Impact) -> Record:
    row = impact_record(impact) | {"loss": impact.unrouted / (state.demands.total or 1.0)}
    if state.settings.shaping:
        congestion = with_drops(replace(state, faults=state.faults | {impact.fault}).predict())
        row |= {"offered_mlu": impact.mlu, "loss": congestion.loss}
        row["mlu"] = float((congestion.carried / state.network.capacities).max())
    return row


def _read(reading: ParseContext) -> Action:
    if "over" in as_mapping(reading.value):
        return read_sweep_over(reading)
    options = reading.options(_Options)
    with error_context(reading.place("kinds")):
        if not impacts(reading.state.predict(), options.kinds):
            raise InputError(
                "there is no such failure to try: the network has none of these kinds, or all are down already."
            )
    return Sweep((f"worst {options.worst} of " if options.worst else "") + ", ".join(options.kinds), options)


SWEEP = StepSpec(
    _read,
    ("mlu", "loss", "unrouted", "convergence", "outage"),
    (
        _Options,
        SweepOptions,
    ),
)
