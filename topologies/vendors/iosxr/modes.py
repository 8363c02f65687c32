"""Reads IOS-XR's nested modes, whether they are indented or spelled out on each line."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from topologies.basics.errors import InputError
from topologies.configs.reader import ConfigText
from topologies.vendors.cisco_style.blocks import (
    REST_OF_LINE,
    Statement,
    broken_line,
    out_of_place,
    skip_banner,
)
from topologies.vendors.cisco_style.running import check_whole, is_printed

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
_WORDS_IN_NAME = {"static": 0, "address-family": 2}
_READ = re.compile(r"(?:group|interface|router (?:ospf|isis|static))(?: |$)")
_TEXT_BLOCK = re.compile(
    r"(route-policy|[a-z-]+-set) (?:(?:rt|soo|cost|opaque|bandwidth) )?([^\s(]+)(?: ?\(.*)?$"
)
_LEAF = re.compile(r"passive|point-to-point|cost |metric |circuit-type |network |net |is-type |router-id ")
_OPENER = re.compile(
    r"(?:router \S+|group|area|interface(?: preconfigure)?|vrf|address-family \S+) \S+$|router static$"
)
_TOP = re.compile(
    r"(?:router|hostname|route-policy|[a-z-]+-set|banner|group|end-group|mpls|line|ssh|commit|root|end|vrf|username|segment-routing|l2vpn|evpn"
    r"|logging|grpc|telemetry|snmp-server|netconf-yang|ntp|cdp|lldp)\b(?!-id| ldp )"
)
_INNER = re.compile(
    r"(?:no )?(?:area \d|ipv4 (?:address|unnumbered (?!mpls))|cost |metric|net |is-type|passive|point-to-point"
    r"|router-id|network |shutdown|bundle id|redistribute|description|encapsulation|auto-cost|circuit-type)"
)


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


@dataclass(slots=True)
class _Open:
    """A statement that others may stand under. `words` start at the top, and are None in a block that is not read."""

    statement: Statement
    words: list[str] | None
    has_ended: bool = False

    @property
    def is_open_mode(self) -> bool:
        """Whether it enters a mode, which no "!" has ended. In OSPF, `address-family` enters none."""
        is_opener = not self.has_ended and _OPENER.match(self.statement.text)
        return bool(is_opener and (self.words is None or not _setting(0, self.words).words))

    def _is_only_beside(self, other: Statement) -> bool:
        """Whether a statement cannot be under this one, however a person has indented it."""
        text = self.statement.text
        is_sibling = other.text.startswith(("interface ", "area ")) and text.startswith(
            ("interface ", "address-family ", other.text[:5])
        )
        return self.statement.depth > 0 and (is_sibling or _LEAF.match(text) is not None)

    def holds(self, other: Statement) -> bool:
        """Whether a statement is under this one. Where indentation does not say, the deepest open mode takes it."""
        if other.depth != self.statement.depth:
            return other.depth > self.statement.depth and not self._is_only_beside(other)
        if self.words is None or not self.is_open_mode:
            return False
        keyword, mode = other.text.split()[0], _setting(0, self.words).mode
        if mode and mode[-1][0] == "group":
            return keyword != "end-group"
        if not mode or (keyword != "vrf" and _TOP.match(other.text)):
            return False
        inner = ("vrf",) if mode[0][0] == "interface" else _INNER_MODES.get(mode[-1][0], ())
        return keyword in inner or not _OPENER.match(other.text)


def read_modes(config: ConfigText) -> Modes:
    """The statements of the top level, of interfaces, of the IGPs and of static routing."""
    check_whole(config)
    modes = Modes()
    modes.settings = [_setting(number, words) for number, words in _paths(config, modes.texts)]
    return modes


def _paths(config: ConfigText, texts: dict[tuple[str, str], list[str]]) -> Iterator[tuple[int, list[str]]]:
    """Each statement as `show running-config formal` prints it."""
    stack: list[_Open] = []
    lines, previous, is_strict = config.lines(), "!", is_printed(config)
    for number, line in lines:
        if not (text := line.strip()):
            continue
        depth, before, previous = line.index(text[0]), previous, text
        if stack and stack[0].words is None and depth > stack[0].statement.depth:
            continue
        if text[0] in "!#" or text == "exit":
            _end_mode(stack, depth if text in ("!", "exit") else -1)
            continue
        statement = Statement(number, depth, text)
        if (
            len(stack) > 1
            and stack[-1].statement.depth > depth == 0
            and before[0] != "!"
            and _is_fragment(text, before, is_strict=is_strict)
        ):
            if not before.startswith("description "):
                raise broken_line(config, number)
            continue
        while stack and not stack[-1].holds(statement):
            stack.pop()
        if _INNER.match(text) and (not stack or (is_strict and stack[-1].has_ended)):
            raise out_of_place(config, number)
        if stack:
            stack.append(_Open(statement, words := [*(stack[-1].words or ()), *text.split()]))
            yield number, words
        elif block := _TEXT_BLOCK.match(text):
            texts[block[1], block[2]] = _text_block(config, number, lines)
        elif not skip_banner(config, statement, lines):
            stack.append(_Open(statement, text.split() if _READ.match(text) else None))
            yield number, text.split()


def _end_mode(stack: list[_Open], depth: int) -> None:
    """A "!" ends the deepest mode that is indented as it is."""
    for own in reversed(stack):
        if own.statement.depth == depth and own.is_open_mode:
            own.has_ended = True
            return


def _is_fragment(text: str, before: str, *, is_strict: bool) -> bool:
    """Whether a line that leaves a mode without a "!" is the rest of a broken one. Only people leave out the "!"."""
    if _READ.match(text) or _TOP.match(text) or _INNER.match(text):
        return False
    return is_strict or before.startswith("description ") or REST_OF_LINE.match(text) is not None


def _text_block(config: ConfigText, start: int, lines: Iterator[tuple[int, str]]) -> list[str]:
    found: list[str] = []
    for _, line in lines:
        if (text := line.strip()) in ("end-policy", "end-set"):
            return found
        if _READ.match(line):
            break
        found += [text] if text and text[0] not in "#!" else []
    raise InputError(
        "this policy or set never ends. Save the whole configuration again.", config.location(start)
    )


def _setting(number: int, words: list[str]) -> Setting:
    mode: Mode = ()
    kind, at = "", 0
    while at < len(words):
        start = at + (words[at] == "router" and at + 1 < len(words))
        if (keyword := words[start]) not in _INNER_MODES.get(kind, ()):
            break
        size = _WORDS_IN_NAME.get(keyword, 1)
        if start + min(size, 1) >= len(words) or (kind == "interface" and "isis" not in dict(mode)):
            break
        # Some releases print a space inside an interface's name, or "preconfigure" before it.
        size += keyword == "interface" and words[start + 1].replace("-", "").isalpha()
        mode += ((keyword, " ".join(words[start + 1 : start + 1 + size])),)
        kind, at = keyword, start + 1 + size
    return Setting(number, mode, words[at:])
