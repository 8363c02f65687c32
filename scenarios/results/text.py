"""The wording that steps' summaries, the terminal and the report share."""

from dataclasses import dataclass, field

from scenarios.results.types import Basis, RouterPair, StepResult


@dataclass
class Summary:
    """The clauses that describe a step. A figure goes under the basis that it has, so it is always labelled."""

    facts: list[str] = field(default_factory=list)
    """What the step did, which is neither measured nor predicted."""
    predicted: list[str] = field(default_factory=list)
    measured: list[str] = field(default_factory=list)

    def on(self, basis: Basis) -> list[str]:
        """The clauses of one basis."""
        return self.measured if basis == "measured" else self.predicted

    def __str__(self) -> str:
        groups = {"": self.facts, "Predicted: ": self.predicted, "Measured: ": self.measured}
        texts = [label + "; ".join(filter(None, group)) for label, group in groups.items() if any(group)]
        return " ".join(f"{text[0].upper()}{text[1:]}." for text in texts)


def percent(fraction: float | None, digits: int = 1) -> str:
    """A fraction as a percentage, or an empty string if there is none."""
    return "" if fraction is None else f"{fraction:.{digits}%}"


def arc_text(arc: RouterPair) -> str:
    """An arc or a pair of routers as "A → B"."""
    return f"{arc['source']} → {arc['target']}"


def objective_text(objective: str, value: float | None) -> str:
    """An objective's value: a percentage for the MLU, and a plain number for the others."""
    return percent(value, 2) if objective == "mlu" or value is None else f"{value:.6g}"


def worst_failure_text(step: StepResult) -> str:
    """The worst failure in a step's assessment, or an empty string if no failure raises the MLU."""
    worst = step.get("assessment", {})
    if not worst.get("worst_failure"):
        return ""
    return f"the worst failure is {worst['worst_failure']}, at {percent(worst['worst_mlu'])}"
