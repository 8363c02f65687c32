"""One pass or fail verdict, and whether it is about the routers or about the model alone."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from scenarios.results.types import Basis, CheckResult, from_attributes
from topologies.basics.log import first_few


@dataclass(frozen=True)
class Check:
    """The verdict on one property, such as "routes", with the figures behind it in `detail`.

    `basis` is "measured" only if the check looked at what routers did.
    """

    name: str
    passed: bool
    detail: str
    basis: Basis = "predicted"

    def __str__(self) -> str:
        return f"{'pass' if self.passed else 'FAIL'}  {self.name}: {self.detail}"


def measured_check(name: str, problems: Sequence[str], success: str) -> Check:
    """A check of the routers that fails with the first few `problems`, or passes with the detail `success`."""
    return Check(name, not problems, first_few(problems) or success, "measured")


def merge_checks(checks: Iterable[Check]) -> list[Check]:
    """Reduce repeated checks to one for each name: the first that failed, or else the first."""
    merged: dict[str, Check] = {}
    for check in checks:
        if check.name not in merged or (merged[check.name].passed and not check.passed):
            merged[check.name] = check
    return list(merged.values())


def check_results(checks: Iterable[Check]) -> list[CheckResult]:
    """The checks as they appear in result.json."""
    return [from_attributes(CheckResult, check) for check in checks]
