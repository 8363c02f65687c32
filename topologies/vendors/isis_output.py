"""`IsisOutput`: the LSPs in any number of files."""

import re
from collections.abc import Mapping
from functools import cache

from topologies.basics.errors import InputError, SourceLocation
from topologies.basics.log import first_few, pluralize
from topologies.files.terminal_log import log_lines
from topologies.files.text import Text
from topologies.lsdb import isis
from topologies.lsdb.domain import Processes
from topologies.lsdb.lsp import IPV6, SYSTEM_ID, Lsp
from topologies.vendors import cisco_style
from topologies.vendors.base import Platform, matcher, note_unchecked
from topologies.vendors.isis_lines import IsisGrammar
from topologies.vendors.isis_text import IsisLogReader
from topologies.vendors.registry import PLATFORMS, show_commands

_HOST_ROW = re.compile(rf"^[ \t]*(?:[12*][ \t]+){{1,2}}({SYSTEM_ID.pattern})[ \t]+(\S+)[ \t]*$", re.MULTILINE)
"""A row of `show isis hostname`."""
_SUMMARY = "a summary of the IS-IS database, without the neighbours in each LSP"


class IsisOutput:
    """The IS-IS databases in some files.

    Attributes:
        is_seen: Whether any file had the output of an IS-IS command.
    """

    def __init__(self, location: SourceLocation) -> None:
        self.is_seen = False
        self._location = location
        self._grammar = cache(lambda: IsisGrammar(list(PLATFORMS.values())))
        self._lsps: list[Lsp] = []
        self._hostnames: dict[str, str] = {}
        self._unchecked: dict[str, None] = {}
        self._unknown_lines: list[SourceLocation] = []
        self._without_level: list[str] = []
        self._open_ended: list[str] = []
        self._mistakes: list[tuple[str, str, SourceLocation]] = []

    def add(self, text: Text) -> None:
        """Add the LSPs and the host names in a cleaned log, if it has any."""
        parsers = dict.fromkeys(parser for own in PLATFORMS.values() for parser in own.isis_parsers)
        for signature, parse, unchecked in parsers:
            if re.search(signature, text.content):
                self.is_seen, self._unchecked[unchecked] = True, None
                self._add_documents(list(parse(text)), text)
        layouts = dict.fromkeys(own.isis_layout for own in PLATFORMS.values() if own.isis_layout)
        if any(mark in text.content for mark in {mark for own in layouts for mark in own.marks}):
            self._add_text(text)
        if not self._mistakes and not self.has_links:
            self._mistakes += [
                (layout.platform, description, text.location())
                for layout in layouts
                for pattern, description in layout.mistakes.items()
                if re.search(pattern, text.content)
            ]
            self.is_seen |= bool(self._mistakes)
        self._hostnames |= dict(_HOST_ROW.findall(text.content))

    def _add_documents(self, lsps: list[Lsp], text: Text) -> None:
        """Add LSPs from XML or JSON. Where a log has one router's prompts alone, that router printed them."""
        match_prompt = matcher(own.prompt for own in PLATFORMS.values())
        lines = log_lines(text) if "show" in text.content else []
        hosts = {found["host"] for _, line in lines if "show" in line and (found := match_prompt(line))}
        for lsp in lsps:
            lsp.is_own |= hosts == {lsp.name} and lsp.pseudonode == "00"
        if lsps and all(lsp.is_summary for lsp in lsps):
            self._mistakes.append((lsps[0].platform, _SUMMARY, text.location()))
        self._lsps += lsps

    def _add_text(self, text: Text) -> None:
        log = IsisLogReader(text, self._grammar())
        log.read()
        self.is_seen |= bool(log.lsps or log.summaries or log.has_heading)
        self._lsps += log.lsps
        self._unknown_lines += log.unknown_lines
        self._without_level += [text.path.name] * log.has_no_level
        self._open_ended += [text.path.name] * log.is_open_ended
        self._mistakes += [(platform, _SUMMARY, text.location()) for platform in log.summaries[:1]]

    @property
    def has_links(self) -> bool:
        """Whether any LSP lists neighbours, unlike those of a summary of the database."""
        return any(lsp.neighbours for lsp in self._lsps)

    def processes(self, configured_names: Mapping[str, str]) -> Processes:
        """The processes. `configured_names` has the host name of each system ID that a configuration shows."""
        if not self.has_links:
            raise self._refusal()
        note_unchecked(self._unchecked, self._location)
        return isis.find_processes(self._lsps, self._hostnames | dict(configured_names), self._notes())

    def _notes(self) -> list[str]:
        notes = []
        if unknown := self._unknown_lines:
            places = first_few(self._relative(place) for place in unknown)
            notes.append(
                f"passed over {pluralize(len(unknown), 'line')} of the IS-IS database that igplab does not know: "
                f"{places}. None is like a neighbour or a prefix."
            )
        if files := self._without_level:
            notes.append(
                f"no heading gives the level of the LSPs in {first_few(files)}, so level 2 was assumed."
            )
        if files := self._open_ended:
            notes.append(
                f"no prompt or count of LSPs follows the IS-IS database in {first_few(files)}, so nothing shows that "
                "it is whole. It may be cut short."
            )
        return notes

    def _relative(self, place: SourceLocation) -> str:
        return f"line {place.line}" if place.file == self._location.file else str(place)

    def _refusal(self) -> InputError:
        """The error for IS-IS output that has no IPv4 neighbour."""
        if detailed := [lsp for lsp in self._lsps if not lsp.is_summary]:
            platform = _platform(detailed[0].platform)
            has_ipv6 = any(IPV6 in lsp.out_of_scope for lsp in detailed)
            return InputError(
                f"no LSP in this {platform.title} database lists an IPv4 neighbour. "
                + ("Its IPv6 topology is not modelled. " if has_ipv6 else "")
                + f'If it is cut short, save the whole output of "{platform.show_commands["isis"]}".',
                self._location,
            )
        if self._mistakes:
            name, description, location = self._mistakes[0]
            platform = _platform(name)
            return InputError(
                f"this is the wrong command's output: {description}, from {platform.title}. "
                f'Save the output of "{platform.show_commands["isis"]}".',
                location,
            )
        return InputError(
            f"the IS-IS database is empty or cut short. Save the output of {show_commands('isis')}.",
            self._location,
        )


def _platform(name: str) -> Platform:
    """The platform that printed some output. Cisco's layout does not always show which one that was."""
    return PLATFORMS.get(name, cisco_style.PLATFORM)
