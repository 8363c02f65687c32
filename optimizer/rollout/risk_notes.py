"""The risks of a change in words, as the terminal, the report and an exported file state them."""

from collections.abc import Iterator
from dataclasses import dataclass

from optimizer.rollout.risks import Risks
from topologies.basics.log import first_few, pluralize
from topologies.basics.units import format_delay, format_rate


@dataclass(frozen=True)
class RiskNote:
    """What is predicted on one topic. It is a `warning` if it breaks a rule of a safe plan, or is not known."""

    topic: str
    text: str
    warning: bool = False

    def __str__(self) -> str:
        return f"{self.topic}: {self.text}"


def risk_notes(risks: Risks, ceiling: float | None = None) -> tuple[RiskNote, ...]:
    """A note on each topic. `ceiling` is the MLU that the user allows on the way, if that is not today's."""
    return (
        _on_the_way(risks, ceiling),
        _worst_failure(risks),
        _moved(risks),
        _exits(risks),
        *_harm(risks),
        *_splits(risks),
    )


def _on_the_way(risks: Risks, ceiling: float | None) -> RiskNote:
    topic, today = "Peak on the way", f"today's {risks.start_mlu:.1%}"
    if risks.peak_mlu is None:
        return RiskNote(topic, "not known, as the change is too large to evaluate each stage.", True)
    is_under = risks.stays_under(ceiling)
    limit = f"the ceiling of {ceiling:.1%}" if ceiling else today
    text = (
        f"an MLU of {risks.peak_mlu:.1%}, after stage {risks.peak_stage} of {risks.stages}. "
        f"That is {'not above' if is_under else 'ABOVE'} {limit}"
        f"{', and OVER CAPACITY' if risks.peak_mlu > 1 and not is_under else ''}. "
        "The rollback passes through the same states."
    )
    if risks.may_loop:
        text += f" {pluralize(risks.may_loop, 'stage')} may cause a micro-loop."
    if risks.lost_on_the_way:
        text += f" Up to {format_rate(risks.lost_on_the_way)} more than now is LOST."
    return RiskNote(topic, text, not is_under or bool(risks.may_loop or risks.lost_on_the_way))


def _worst_failure(risks: Risks) -> RiskNote:
    topic, before, after = "Worst link failure", risks.failure_before, risks.failure_after
    if before is None or after is None:
        return RiskNote(topic, "not evaluated on a network this large. igplab failures ranks them.", True)
    text = (
        f"an MLU of {before.mlu:.1%} today (with {before.name} down), and {after.mlu:.1%} afterwards "
        f"(with {after.name} down)."
    )
    if risks.losing_failures:
        text += f" More traffic than now is LOST if one of these fails: {first_few(risks.losing_failures)}."
    elif not risks.keeps_worst_failure:
        text += " That is WORSE."
    elif after.mlu > 1:
        text += " That is no worse, but it is over capacity."
    return RiskNote(topic, text, not risks.keeps_worst_failure)


def _moved(risks: Risks) -> RiskNote:
    topic, moved = "Demands that move", risks.moved
    if not moved.count:
        return RiskNote(topic, "none.")
    first, text = moved.listed[0], f"{moved.count:,} of {moved.of:,}, with {format_rate(moved.rate)}."
    if moved.slower is None:
        text += f" The largest is {first.source} → {first.target}. Their delays are not known: some links have none."
    elif moved.slower:
        text += (
            f" The delay grows for {moved.slower:,}, most for {first.source} → {first.target}: "
            f"from {format_delay(first.delay_before or 0)} to {format_delay(first.delay_after or 0)}."
        )
    else:
        text += " No delay grows."
    return RiskNote(topic, text)


def _exits(risks: Risks) -> RiskNote:
    changes = first_few(
        f"to {own.destination} at {own.router}, from {format_rate(own.before)} to {format_rate(own.after)}"
        for own in risks.exits
    )
    return RiskNote("Exits that change", f"{changes or 'none'}.")


def _harm(risks: Risks) -> Iterator[RiskNote]:
    if risks.cut_off:
        pairs = first_few(f"{source} → {target}" for source, target in risks.cut_off)
        yield RiskNote("Newly cut off", f"{pairs}.", True)
    if risks.late:
        pairs = first_few(
            f"{pair.source} → {pair.target}, at {format_delay(pair.delay or 0)}" for pair in risks.late
        )
        yield RiskNote("Newly over the delay limit", f"{pairs}.", True)


def _splits(risks: Risks) -> Iterator[RiskNote]:
    if risks.unconfirmed_splits:
        yield RiskNote(
            "ECMP",
            f"the loads rest on even splits at {first_few(risks.unconfirmed_splits, 5)}, whose ECMP settings are "
            "not known. Check them: Junos splits only with a load-balancing policy.",
        )
