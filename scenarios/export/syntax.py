"""`SyntaxChoice`: which platform each router's commands are written for. Importing it loads no NumPy."""

from collections.abc import Iterable
from dataclasses import dataclass

from scenarios.export.text import MIXED, ConfigStep
from topologies.vendors.registry import config_writer, platform_name


@dataclass(frozen=True)
class SyntaxChoice:
    """What the user asked for: one `format` for all routers, or else a `fallback` for those of unknown platform."""

    format: str | None = None
    fallback: str | None = None

    def __post_init__(self) -> None:
        for name in (self.format, self.fallback):
            if name is not None:
                config_writer(name)

    def platform(self, own: str | None) -> str:
        """The platform to write for, given a router's own."""
        return platform_name(self.format or own or self.fallback or "frr")

    def format_of(self, steps: Iterable[ConfigStep]) -> str:
        """The one name for the syntax of some steps."""
        used = {step.platform for step in steps} or {self.platform(None)}
        return self.format or (used.pop() if len(used) == 1 else MIXED)
