"""A verdict on one thing."""

from collections.abc import Sequence
from dataclasses import dataclass

CHECKS = (
    "weights",
    "routes",
    "loads",
    "delivery",
    "splits",
    "changed routes",
    "window",
    "demands hit",
    "micro-loops",
    "rollout",
    "hitless",
    "target",
    "delay",
    "gold",
    "counters",
)
"""Those that steps make by themselves."""


@dataclass(frozen=True)
class Check:
    name: str
    passed: bool
    detail: str

    def __str__(self) -> str:
        return f"{'pass' if self.passed else 'FAIL'}  {self.name}: {self.detail}"


def first_few(problems: Sequence[str], most: int = 3) -> str:
    more = f"; and {len(problems) - most:,} more" if len(problems) > most else ""
    return "; ".join(problems[:most]) + more
