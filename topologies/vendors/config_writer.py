"""`ConfigWriter`: a platform's syntax for a change of metric."""

import re
from collections.abc import Callable
from typing import NamedTuple

from topologies.model.igp import IgpInstance
from topologies.model.igp_config import BOTH_LEVELS, split_levels

SAFE_WORD = re.compile(r"[A-Za-z0-9][A-Za-z0-9_./:-]{0,63}")
"""Text that a router can only read as one word of a command."""


class ConfigWriter(NamedTuple):
    """A platform's configuration syntax.

    `set_metric(igp, interface, metric)` gives the commands that set one metric. They start and end at the
    operational prompt, so that each step of a rollout can be pasted by itself. `needs_process` says that they
    contain the name of the routing process. `igp.area` is the interface's own area, or the IS-IS levels to set,
    which may be "1-2". Without `has_level_metrics`, the platform has one metric for both levels.
    """

    set_metric: Callable[[IgpInstance, str, int], list[str]]
    comment_mark: str = "!"
    needs_process: bool = False
    has_level_metrics: bool = True

    def comment(self, text: str) -> str:
        """One comment line. Control characters are escaped, and so is `?`, which a CLI answers with help."""
        escaped = "".join(c if c.isprintable() and c != "?" else f"\\u{ord(c):04x}" for c in text)
        return f"{self.comment_mark} {escaped}".rstrip()


def safe_word(text: str | None, placeholder: str) -> str:
    """The text, if it is safe as one word of a command. Otherwise `<PLACEHOLDER>`, which no router accepts."""
    return text if text and SAFE_WORD.fullmatch(text) else f"<{placeholder}>"


def levels_to_set(igp: IgpInstance) -> tuple[str | None, ...]:
    """The IS-IS levels that each need a command, or only None if the level is not known.

    Both levels are set one by one, because a metric for one level overrides a general one on some platforms.
    """
    return split_levels(BOTH_LEVELS) if igp.area == BOTH_LEVELS else (igp.level,)
