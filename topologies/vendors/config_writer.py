"""`ConfigWriter`: a platform's syntax for a change of metric."""

import re
from collections.abc import Callable
from typing import NamedTuple

from topologies.model.igp import IgpInstance
from topologies.model.igp_config import BOTH_LEVELS, split_levels

SAFE_WORD = re.compile(r"[A-Za-z0-9][A-Za-z0-9_./:-]{0,63}")
"""Text that a router can only read as one word of a command."""
NO_PROCESS = "<PROCESS NAME>"
"""What a command has in place of a process name that is not known."""

MetricCommands = Callable[[IgpInstance, str, int], list[str]]
"""Gives the commands for `(igp, interface, metric)`.

They start and end at the operational prompt, so that each step of a rollout can be pasted by itself. `igp` has the
router's own process and VRF. Its `area` is the interface's area, or the IS-IS levels to set, which may be "1-2".
"""


_LABELLED = r"(?i)(?:cost|metric):? +{metric}\b"


class ShowCommands(NamedTuple):
    """The commands that show an interface's metric, and a regular expression that finds it in that of IS-IS.

    `{vrf}` stands for `vrf_word` and the VRF's name, if there is one.
    """

    ospf: str = "show ip ospf interface {interface}"
    isis: str = "show isis interface {interface}"
    vrf_word: str = "vrf"
    isis_pattern: str = _LABELLED

    def command(self, igp: IgpInstance, interface: str) -> str:
        """The command for one interface."""
        vrf = f"{self.vrf_word} {safe_word(igp.vrf, '<VRF NAME>')}" if igp.vrf else ""
        template = self.ospf if igp.protocol == "ospf" else self.isis
        return " ".join(template.format(interface=interface, vrf=vrf).split())

    def pattern(self, igp: IgpInstance, metric: int) -> str:
        """A regular expression that the command's output matches if the interface has this metric."""
        return (_LABELLED if igp.protocol == "ospf" else self.isis_pattern).format(metric=metric)


class ConfigWriter(NamedTuple):
    """A platform's configuration syntax.

    Attributes:
        set_metric: Sets an interface's metric.
        remove_metric: Removes the statement that set this metric, so that the interface has an automatic or an
            inherited one again. Without it, a rollback sets the old value.
        comment_mark: What a comment starts with.
        needs_process: Whether the commands contain the name of the routing process.
        needs_vrf: Whether they contain the name of its VRF.
        has_level_metrics: False if the platform has one metric for both IS-IS levels.
        is_narrow_by_default: Whether it advertises no IS-IS metric above 63 unless it is told to.
        splits_by_default: False if it installs one of several equal-cost next hops unless it is told otherwise.
        under_wildcard: The syntax for an interface that is in the process only through a wildcard.
        show: The commands that confirm a metric.
        ansible_modules: The name of the vendor's Ansible modules, without `_config` and `_command`.
    """

    set_metric: MetricCommands
    remove_metric: MetricCommands | None = None
    comment_mark: str = "!"
    needs_process: bool = False
    needs_vrf: bool = False
    has_level_metrics: bool = True
    is_narrow_by_default: bool = False
    splits_by_default: bool = True
    under_wildcard: "ConfigWriter | None" = None
    show: ShowCommands = ShowCommands()
    ansible_modules: str | None = None


def comment_line(mark: str, text: str) -> str:
    """One comment. Control characters are escaped, and so is `?`, which a CLI answers with help."""
    escaped = "".join(c if c.isprintable() and c != "?" else f"\\u{ord(c):04x}" for c in text)
    return f"{mark} {escaped}".rstrip()


def safe_word(text: str | None, placeholder: str) -> str:
    """The text, if it is safe as one word of a command. Otherwise a placeholder, for the user to fill in."""
    return text if text and SAFE_WORD.fullmatch(text) else placeholder


def levels_to_set(igp: IgpInstance) -> tuple[str | None, ...]:
    """The IS-IS levels that each need a command, or only None if the level is not known.

    Both levels are set one by one, because a metric for one level overrides a general one on some platforms.
    """
    return split_levels(BOTH_LEVELS) if igp.area == BOTH_LEVELS else (igp.level,)
