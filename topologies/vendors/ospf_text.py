"""Reads LSAs from text, in any layout that a table of patterns describes.

Inside an LSA every line is a field, is known to be harmless, or gets a note. No field may come twice, so a header that
is lost or unreadable makes the LSA before it unusable, and never adds to it.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby

from topologies.files.terminal_log import statements
from topologies.files.text import Text
from topologies.lsdb.lsa import Lsa, LsaKind, LsdbSource
from topologies.model.igp import area_name
from topologies.vendors.printed_lsa import Fields, PrintedLsa

IP = r"\d{1,3}(?:\.\d{1,3}){3}"
NUMBER = r"\d{1,9}"
HEX = r"(?:0x)?[0-9a-fA-F]{1,8}"
UNTERMINATED = "end the file with no line break, so their last number may be cut short"

_ANY_COMMAND = r"(?P<command>)(?:\S{1,100}[#>\]$] ?)?(?:sh(?:ow?)?|dis(?:p\w*)?|vtysh|birdc) .*"
_OF_A_SOURCE = frozenset({"command", "preface", "header"})
_OF_A_HEADING = _OF_A_SOURCE | {"area", "heading", "ospfv3"}
_OF_A_LINK = frozenset({"link_type", "link_id", "link_data", "tos_count", "metric"})
_OF_A_BODY = frozenset({"link_count", "mask", "metric", "te_bandwidth", "te_bytes"})
_LAST_FIELDS = frozenset({"metric", "attached", "attached_too", "forwarding_address", "te_bandwidth"})
_IDENTITY = frozenset({"kind", "link_state_id", "advertiser", "age", "sequence"})
_NOT_FIELDS = frozenset({"platform", "own", "own_area", "attached", "attached_too"})
_TWICE = "has this field twice, so lines are missing or repeated"
_MOST_STRAYS = 5
"""So many unknown lines in a row may be log messages inside an LSA. More are another command's output."""


@dataclass(frozen=True)
class OspfLayout:
    """How a platform prints LSAs as text.

    Attributes:
        platform: The platform, unless a line proves another by a group such as `on_ios`.
        lines: A regular expression for each kind of line, with runs of spaces collapsed. One without groups is for a
            harmless line. The groups are the fields of `PrintedLsa`, `attached`, `own_area` where each LSA names
            its area, `own` for the holder's mark on its LSAs, and these for the lines around LSAs:
            `command`, `preface` and `header` start a printout, in that order, and may give `holder`, `process` and
            `vrf`. `area` and `heading` stand above a list of LSAs. `ospfv3` starts a printout to pass over.
        openers: The fields that an LSA may start with.
        link_opener: The field that a link starts with.
        lists_headers: Whether a summary of the database prints the same headers, with nothing under them.
    """

    platform: str
    lines: tuple[str, ...]
    openers: frozenset[str]
    link_opener: str
    lists_headers: bool = False

    def parse(self, text: Text) -> Iterator[Lsa]:
        """The LSAs in a log."""
        for _, group in groupby(_TextReader(self, text).read(), lambda printed: printed.source):
            lsas = list(group)
            yield from whole_printout(lsas) if self.lists_headers else (own.checked() for own in lsas)

    @cached_property
    def fields_of(self) -> Callable[[str], Fields | None]:
        """A function that gives the fields of a line, or None for an unknown line."""
        patterns = [re.compile(line, re.ASCII) for line in (*self.lines, _ANY_COMMAND)]

        @lru_cache(maxsize=2**15)
        def fields_of(line: str) -> Fields | None:
            words = " ".join(line.split())
            for pattern in patterns:
                if found := pattern.fullmatch(words):
                    return dict(_field(*pair) for pair in found.groupdict().items() if pair[1] is not None)
            return None

        return fields_of


def _field(group: str, value: str) -> tuple[str, str]:
    return ("platform", group.removeprefix("on_")) if group.startswith("on_") else (group, value)


def whole_printout(lsas: list[PrintedLsa]) -> list[Lsa]:
    """The LSAs of one printout, or none if it has nothing but their headers."""
    has_bodies = any(own.links or not _OF_A_BODY.isdisjoint(own.fields) for own in lsas)
    return [own.checked() for own in lsas] if has_bodies else []


class _TextReader:
    """The state of one pass over a log."""

    def __init__(self, layout: OspfLayout, text: Text) -> None:
        self._layout, self._text = layout, text
        self._source = LsdbSource(layout.platform)
        self._preface: Fields = {}
        self._area: str | None = None
        self._heading = ""
        self._lsas: list[PrintedLsa] = []
        self._open: PrintedLsa | None = None
        self._kind: LsaKind | None = None
        self._in_list = self._in_ospfv3 = False
        self._strays = 0

    def read(self) -> list[PrintedLsa]:
        fields: Fields | None = None
        for number, line, fields in statements(self._text, self._layout.fields_of):
            if fields is None:
                self._stray(number, line)
            elif not _OF_A_HEADING.isdisjoint(fields):
                self._start_list(fields)
            elif fields and not self._in_ospfv3:
                self._add(number, fields)
        if self._open and fields and self._text.content[-1].isdigit() and fields.keys() & _LAST_FIELDS:
            self._open.doubt = UNTERMINATED
        return self._lsas

    def _start_list(self, fields: Fields) -> None:
        if not _OF_A_SOURCE.isdisjoint(fields):
            known = fields if "command" in fields else self._preface | fields
            platform = known.get("platform", self._layout.platform)
            self._source = LsdbSource(platform, known.get("holder"), known.get("process"), known.get("vrf"))
            if "header" in fields:
                self._preface = {key: value for key, value in self._preface.items() if key == "platform"}
            else:
                self._preface = known
            self._area, self._heading, self._in_list, self._in_ospfv3 = None, "", False, False
        if "area" in fields:
            self._area = area_name(fields["area"])
        if "heading" in fields:
            self._heading, self._in_list = fields["heading"], True
        self._in_ospfv3 |= "ospfv3" in fields
        self._open, self._strays = None, 0

    def _stray(self, number: int, line: str) -> None:
        if self._open and self._kind == "opaque":
            return
        if self._open and not self._strays and re.fullmatch(r"[\d./]+", line.strip()):
            self._open.reject("has a line that is broken in two", self._text.location(number))
        self._strays += 1
        if self._strays > _MOST_STRAYS:
            self._open, self._in_list = None, False

    def _add(self, number: int, fields: Fields) -> None:
        lsa, opens = self._open, not self._layout.openers.isdisjoint(fields)
        if lsa is None and not opens and not self._in_list:
            return
        if lsa is None or (opens and "link_state_id" in lsa.fields):
            lsa = self._open = PrintedLsa(
                self._source, self._area, self._text.location(number), self._heading
            )
            self._lsas.append(lsa)
            self._kind = None
        elif self._strays:
            lsa.doubt = "have lines that igplab does not know, which were passed over"
        self._strays, self._in_list = 0, True
        for name, value in fields.items():
            if self._kind == "opaque" and name not in _IDENTITY:
                _add_to_opaque(lsa, name, value)
            elif name in _NOT_FIELDS:
                self._add_other(lsa, name, value, fields)
            else:
                known = lsa.fields
                if name in _OF_A_LINK and (name != "metric" or self._kind == "router"):
                    if name == self._layout.link_opener or not lsa.links:
                        lsa.links.append((self._text.location(number), {}))
                    known = lsa.links[-1][1]
                if name in known:
                    lsa.reject(_TWICE, self._text.location(number))
                known.setdefault(name, value)
        if "kind" in fields:
            self._kind = lsa.kind

    def _add_other(self, lsa: PrintedLsa, name: str, value: str, fields: Fields) -> None:
        if name == "platform":
            self._source.platform = value
        elif name == "own":
            self._source.holder = fields["advertiser"]
        elif name == "own_area":
            lsa.area = area_name(value)
        else:
            lsa.attached.append(value)


def _add_to_opaque(lsa: PrintedLsa, name: str, value: str) -> None:
    """An opaque LSA's TLVs may look like any field. Only those of a traffic engineering link count."""
    if name == "te_bytes":
        lsa.fields[name] = f"{lsa.fields.get(name, '')} {value}" if "te_type" in lsa.fields else ""
    elif name.startswith("te_"):
        lsa.fields.setdefault(name, value)
