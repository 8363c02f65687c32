"""IOS-XR's configuration groups, which give statements to every mode whose name matches a pattern."""

import re
from collections import defaultdict

from topologies.vendors.iosxr.modes import Mode, Modes, Setting

_NESTED_REPEAT = re.compile(r"\)[*+{]")
"""A pattern with this could take too long to match."""


def apply_groups(modes: Modes) -> None:
    """Put the statements of groups before the configuration's own, the most general first."""
    groups: dict[str, list[Setting]] = defaultdict(list)
    own = []
    for setting in modes.settings:
        if setting.mode and setting.mode[0][0] == "group":
            groups[setting.mode[0][1]].append(setting._replace(mode=setting.mode[1:], is_inherited=True))
        else:
            own.append(setting)
    uses = [setting for setting in own if setting.words[:1] == ["apply-group"]]
    excluded = [setting for setting in own if setting.words[:1] == ["exclude-group"]]
    existing = dict.fromkeys(s.mode[:size] for s in own for size in range(1, len(s.mode) + 1)) if uses else {}
    below: dict[Mode, list[Mode]] = defaultdict(list)
    for mode in existing:
        for size in range(len(mode) + 1):
            below[mode[:size]].append(mode)
    inherited: list[Setting] = []
    for use in sorted(uses, key=lambda use: len(use.mode)):
        for name in reversed(use.words[1:]):
            modes.has_unknown_group |= name not in groups
            for mode in below[use.mode]:
                if not any(
                    name in other.words and mode[: len(other.mode)] == other.mode for other in excluded
                ):
                    inherited += _inherited(modes, groups.get(name, []), mode)
    modes.settings = inherited + own


def _inherited(modes: Modes, group: list[Setting], mode: Mode) -> list[Setting]:
    """What one group gives one mode. An address family need not exist before."""
    found = []
    for setting in group:
        family = setting.mode[len(mode) :]
        if len(setting.mode) >= len(mode) and all(kind == "address-family" for kind, _ in family):
            pairs = zip(setting.mode, mode, strict=False)
            if all(a[0] == b[0] and _matches(modes, a[1], b[1]) for a, b in pairs):
                found.append(setting._replace(mode=mode + family))
    patterns: dict[tuple[object, ...], Setting] = {}
    for setting in (own for own in found if own.words[:1] in (["cost"], ["metric"])):
        # Which of two patterns in one group wins is not modelled.
        modes.has_unknown_group |= (
            patterns.setdefault((setting.mode, *setting.words[2:]), setting).words != setting.words
        )
    return found


def _matches(modes: Modes, pattern: str, name: str) -> bool:
    if not pattern.startswith("'"):
        return pattern == name
    try:
        if not _NESTED_REPEAT.search(pattern) and pattern.count("*") + pattern.count("+") < 6:
            return re.fullmatch(pattern.strip("'"), name[:64]) is not None
    except re.error:
        pass
    modes.has_unknown_group = True
    return False
