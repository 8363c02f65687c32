"""Splits a terminal log at its commands, and tells from each command whose routing table follows, and how much."""

import re
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from topologies.basics.errors import SourceLocation
from topologies.basics.log import warn
from topologies.files.terminal_log import clean_log
from topologies.files.text import Text

# A command follows a prompt, or stands alone or between the rules with which scripts and show tech-support set it off.
_COMMAND_LINE = re.compile(
    r"^[ \t]{0,40}+(?:(?:[\w./-]{1,80}+[@:]){0,2}(?P<host>\w[\w.-]{0,80}+)(?:\([\w./()-]{1,60}+)?[#>]"
    r"|[\w.-]{1,40}+@[\w.-]{1,80}+:[~/][^\s$#]{0,200}+[$#]|[-=*#!`> ]{0,80}+(?=sh(?:ow?)? ))(?P<command>.*)",
    re.MULTILINE,
)
_QUOTES_AND_RULES = re.compile(r"['\"`]|[-=*#]{2,}")
_SHOW_ROUTE = re.compile(r"\bsh\w* (?:ip )?ro(?:u|ut|ute|uting)?(?= |$)")
_WHOLE_TABLE = re.compile(
    r"(?: (?:vrf (?:\*|(?P<vrf>\S+))|table \S+|ipv4|ip|unicast|(?:prot\w* )?(?:ospf|isis)(?:[ -]\d+)?|json|forw\S*"
    r"|det\w*|ext\w*|ter\w*|all|active-path|family inet))*"
)
_HARMLESS_PIPE = re.compile(
    r"no-?m\w*|tee \S+|json\S*(?: native)?|d\w* (?:xml|json)|b\w* (?:Gate|Codes).*|", re.IGNORECASE
)
_VRF_IN_FILE_NAME = re.compile(r"route[-_ ]vrf[-_ ]([\w-]+?)(?:[-_ ]?\||$)")


class TableHeading(NamedTuple):
    """What a command says of the table below it. `is_whole` is false if it shows only some of the IGP's routes."""

    host: str | None = None
    vrf: str | None = None
    is_whole: bool = True

    def is_usable(self, location: SourceLocation, command: str) -> bool:
        """Whether the table is whole. If not, a warning asks for `command`."""
        if not self.is_whole:
            warn(f"{location}: left out a table that shows only some routes. Save plain {command}.")
        return self.is_whole


class CommandOutput(NamedTuple):
    """The part of a log from one command to the next. Its first line has the number `line`."""

    log: Text
    line: int
    content: str
    heading: TableHeading

    @property
    def location(self) -> SourceLocation:
        """Where it starts."""
        return self.log.location(self.line)

    def as_text(self) -> Text:
        """This part alone, with the line numbers that it has in the log."""
        return replace(self.log, content="\n" * (self.line - 1) + self.content)

    def is_usable(self, command: str) -> bool:
        """As `TableHeading.is_usable`, for a table in this part."""
        return self.heading.is_usable(self.location, command)


def table_heading(host: str | None, command: str) -> TableHeading:
    """The heading that a command gives its table. An unknown command may be an alias, so only its filters count.

    >>> table_heading("r1", "sh ip ro vrf blue ospf"), table_heading("r1", "show route | match 10.1").is_whole
    (TableHeading(host='r1', vrf='blue', is_whole=True), False)
    """
    bare = _QUOTES_AND_RULES.sub("", command[:500])
    first, *pipes = (" ".join(part.split()) for part in bare.split("|"))
    is_unfiltered = all(map(_HARMLESS_PIPE.fullmatch, pipes))
    if (show := _SHOW_ROUTE.search(first)) is None:
        return TableHeading(host, None, is_unfiltered)
    options = _WHOLE_TABLE.fullmatch(first, show.end())
    return TableHeading(host, options and options["vrf"], is_unfiltered and options is not None)


@lru_cache(maxsize=1)
def command_outputs(text: Text) -> list[CommandOutput]:
    """The parts of a log, cleaned of pagers and time stamps. Parsers ask in turn, so the last result is kept."""
    content = clean_log(text).content
    commands = list(_COMMAND_LINE.finditer(content))
    # IOS-XR does not name the VRF in a table of one VRF, so without the command only the file's name tells.
    named = _VRF_IN_FILE_NAME.search(text.name)
    headings = [TableHeading(vrf=named[1] if named else None)]
    headings += [table_heading(found["host"], found["command"]) for found in commands]
    bounds = [0, *(bound for found in commands for bound in found.span()), len(content)]
    outputs, line = [], 1
    for heading, (start, end) in zip(headings, list(pairwise(bounds))[::2], strict=True):
        outputs.append(CommandOutput(text, line, content[start:end], heading))
        line += content.count("\n", start, end)
    return outputs
