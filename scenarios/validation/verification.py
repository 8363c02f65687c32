"""`Verification`: what a comparison of predicted and real routing tables found."""

from dataclasses import dataclass

from scenarios.results.check import Check
from scenarios.results.routes import forwarding_result, forwarding_text
from scenarios.results.types import MismatchResult, VerificationResult
from topologies.basics.log import pluralize
from topologies.model.routing_table import Route


@dataclass(frozen=True)
class Mismatch:
    """One route in which a router's own table differs from the model's, with the likely cause.

    `predicted` and `actual` are None where that table has no route for the prefix.
    """

    router: str
    prefix: str
    predicted: Route | None
    actual: Route | None
    cause: str

    def record(self) -> MismatchResult:
        """The mismatch as it appears in JSON."""
        return {
            "router": self.router,
            "prefix": self.prefix,
            "predicted": forwarding_result(self.predicted) if self.predicted else None,
            "actual": forwarding_result(self.actual) if self.actual else None,
            "cause": self.cause,
        }

    def __str__(self) -> str:
        found = self.record()
        predicted, actual = forwarding_text(found["predicted"]), forwarding_text(found["actual"])
        return f"{self.router} to {self.prefix}: expected {predicted}, actual {actual} ({self.cause})"


@dataclass(frozen=True)
class Verification:
    """What `verify` found.

    Attributes:
        checked: The number of routes that were compared.
        routers: The routers whose tables were compared.
        mismatched: The routes that differ.
        not_checked: One sentence for each kind of thing that could not be compared.
        not_modelled: What could move traffic and is not in the model, from the network's files and the tables.
    """

    checked: int
    routers: tuple[str, ...]
    mismatched: tuple[Mismatch, ...]
    not_checked: tuple[str, ...]
    not_modelled: tuple[str, ...]

    @property
    def passed(self) -> bool:
        """Whether something was compared, and nothing differs."""
        return self.checked > 0 and not self.mismatched

    @property
    def summary(self) -> str:
        """The outcome in one clause."""
        if not self.checked:
            return "no route could be compared"
        routes = f"{pluralize(self.checked, 'route')} on {pluralize(len(self.routers), 'router')}"
        if self.mismatched:
            return f"{len(self.mismatched):,} of {routes} differ{'s' * (len(self.mismatched) == 1)} from the model's"
        return f"all {routes} are as the model predicts"

    def check(self) -> Check:
        """The verdict as a step's check."""
        examples = (
            [str(mismatch) for mismatch in self.mismatched[:2]] if self.checked else self.not_checked[:2]
        )
        detail = ": ".join(filter(None, (self.summary, "; ".join(examples))))
        return Check("tables", self.passed, detail, "measured")

    def record(self, limit: int | None = None) -> VerificationResult:
        """The result as it appears in JSON, with at most `limit` mismatches."""
        return {
            "passed": self.passed,
            "checked": self.checked,
            "routers": len(self.routers),
            "differing": len(self.mismatched),
            "mismatched": [mismatch.record() for mismatch in self.mismatched[:limit]],
            "not_checked": list(self.not_checked),
            "not_modelled": list(self.not_modelled),
        }
