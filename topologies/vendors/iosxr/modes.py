"""Reads IOS-XR's nested modes, whether they are indented or spelled out on each line, and applies its groups."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from topologies.basics.errors import InputError
from topologies.configs.reader import ConfigText
from topologies.vendors.cisco_style.blocks import (
    REST_OF_LINE,
    Statement,
    broken_line,
    check_whole,
    skip_banner,
)

Mode = tuple[tuple[str, str], ...]
"""The keyword and the name of each mode, from the top, such as (("ospf", "1"), ("area", "0"))."""

_INNER_MODES = {
    "": ("group", "interface", "ospf", "isis", "static"),
    "group": ("interface", "ospf", "isis", "static"),
    "ospf": ("vrf", "area"),
    "isis": ("interface", "address-family"),
    "static": ("vrf", "address-family"),
    "vrf": ("area", "address-family"),
    "area": ("interface",),
    "interface": ("address-family",),
}
_READ = re.compile(r"(?:group|interface|router (?:ospf|isis|static))(?: |$)")
_TEXT_BLOCK = re.compile(
    r"(route-policy|[a-z-]+-set) (?:(?:rt|soo|cost|opaque|bandwidth) )?([^\s(]+)(?: ?\(.*)?$"
)
_OPENER = re.compile(r"(?:router \S+|group|area|interface|vrf|address-family \S+) \S+$|router static$")
_TOP = re.compile(
    r"(?:router|hostname|route-policy|prefix-set|group|end-group|mpls|line|ssh|commit|root)\b(?!-id| ldp )"
)
_INNER = re.compile(
    r"(?:no )?(?:area \d|ipv4 (?:address|unnumbered)|address-family|cost |metric|net |is-type|passive|point-to-point"
    r"|router-id|network |shutdown|bundle id|redistribute|description|encapsulation|auto-cost|circuit-type)"
)
_NESTED_REPEAT = re.compile(r"\)[*+{]")


class Setting(NamedTuple):
    """A statement, and the mode that it is in. It has no `words` if it only enters the mode."""

    number: int
    mode: Mode
    words: list[str]
    is_inherited: bool = False


@dataclass
class Modes:
    """A configuration's statements. `texts` has the lines of each route-policy and set, by its keyword and name."""

    settings: list[Setting] = field(default_factory=list)
    texts: dict[tuple[str, str], list[str]] = field(default_factory=dict)
    has_unknown_group: bool = False


@dataclass
class _Open:
    statement: Statement
    words: list[str] | None
    """All words from the top, or None inside a block that is not read."""
    is_closed: bool


def read_modes(config: ConfigText) -> Modes:
    """The statements of the top level, of interfaces, of the IGPs and of static routing. Inherited ones come first."""
    check_whole(config)
    modes = Modes()
    modes.settings = [_setting(number, words) for number, words in _paths(config, modes.texts)]
    _apply_groups(modes)
    return modes


def _paths(config: ConfigText, texts: dict[tuple[str, str], list[str]]) -> Iterator[tuple[int, list[str]]]:
    """Each statement as `show running-config formal` prints it."""
    stack: list[_Open] = []
    lines, previous = config.lines(), ""
    for number, line in lines:
        if not (text := line.strip()):
            continue
        statement = Statement(number, line.index(text[0]), text)
        before, previous = previous, text
        if text[0] in "!#" or text == "exit":
            if own := next(
                (
                    own
                    for own in reversed(stack)
                    if own.statement.depth <= statement.depth and not own.is_closed
                ),
                None,
            ):
                own.is_closed |= own.statement.depth == statement.depth
            continue
        if stack and stack[0].words is None and statement.depth > stack[0].statement.depth:
            continue
        was_in_a_mode = len(stack) > 1 and before[0] != "!"
        while stack and not _holds(stack[-1], statement, is_top=len(stack) == 1):
            if (
                stack[-1].statement.depth > statement.depth == 0
                and was_in_a_mode
                and not _starts_at_the_top(text)
            ):
                # Only the rest of a broken line leaves a mode without a "!".
                break
            stack.pop()
        if stack and stack[-1].statement.depth > statement.depth:
            if not before.startswith("description "):
                raise broken_line(config, number)
        elif stack:
            words = [*(stack[-1].words or ()), *text.split()]
            stack.append(_Open(statement, words, not _OPENER.match(text)))
            yield number, words
        elif block := _TEXT_BLOCK.match(text):
            texts[block[1], block[2]] = _text_block(config, number, lines)
        elif _INNER.match(text):
            raise InputError(
                "this statement belongs to an interface or a routing process, and none is open here. Save the whole "
                "configuration again, with its indentation.",
                config.location(number),
            )
        elif not skip_banner(config, statement, lines):
            stack.append(
                _Open(statement, text.split() if _READ.match(text) else None, not _OPENER.match(text))
            )
            yield number, text.split()


def _starts_at_the_top(text: str) -> bool:
    return bool(
        _READ.match(text)
        or _TOP.match(text)
        or (" " in text and not REST_OF_LINE.match(text) and not _INNER.match(text))
        or text == "end"
    )


def _holds(mode: _Open, statement: Statement, *, is_top: bool) -> bool:
    """Whether a statement is in a mode. Where indentation does not say, it is in the deepest one that takes it."""
    if statement.depth != mode.statement.depth or mode.is_closed or mode.words is None:
        return statement.depth > mode.statement.depth
    keyword, inside = statement.text.split()[0], _setting(0, mode.words).mode
    kind = inside[-1][0] if inside else ""
    if _TOP.match(statement.text):
        return False
    if _OPENER.match(statement.text) and not (is_top and kind == "interface" and keyword == "vrf"):
        return keyword in _INNER_MODES.get(kind, ())
    return not is_top or bool(_INNER.match(statement.text) or keyword == "vrf")


def _text_block(config: ConfigText, start: int, lines: Iterator[tuple[int, str]]) -> list[str]:
    found = []
    for _, line in lines:
        if (text := line.strip()) in ("end-policy", "end-set"):
            return found
        found += [text] if text and text[0] not in "#!" else []
    raise InputError(
        "this policy or set never ends. Save the whole configuration again.", config.location(start)
    )


def _setting(number: int, words: list[str]) -> Setting:
    mode: list[tuple[str, str]] = []
    kind, at = "", 0
    while at < len(words):
        start = at + (words[at] == "router" and at + 1 < len(words))
        keyword = words[start]
        size = {"static": 0, "address-family": 2}.get(keyword, 1)
        is_port = kind == "interface" and all(own != "isis" for own, _ in mode)
        if keyword not in _INNER_MODES.get(kind, ()) or is_port or start + min(size, 1) >= len(words):
            break
        # Some releases print a space inside an interface's name, or "preconfigure" before it.
        size += keyword == "interface" and not re.search(r"[\d']", words[start + 1])
        mode.append((keyword, " ".join(words[start + 1 : start + 1 + size])))
        kind, at = keyword, start + 1 + size
    return Setting(number, tuple(mode), words[at:])


def _apply_groups(modes: Modes) -> None:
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
