"""`Platform`: everything that igplab knows about one router operating system."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from topologies.files.text import Text
from topologies.lsdb.lsa import Lsa
from topologies.lsdb.lsp import Lsp
from topologies.model.igp import IgpInstance
from topologies.model.igp_config import BOTH_LEVELS, split_levels
from topologies.vendors.shown_table import ShownTable

# The parts of which a platform's line patterns are made.
INTERFACE = r"(?P<interface>[A-Za-z][\w./:-]{0,60})"
ADDRESS = r"(?P<address>\d{1,3}(?:\.\d{1,3}){3})"
PROMPT = r"(?P<host>[\w.-]+)[#>] ?sh"
NODE = r"(?P<system>\S+)\.(?P<pseudonode>[0-9a-fA-F]{2})"
LSP_ID = rf"{NODE}-(?P<fragment>[0-9a-fA-F]{{2}})"
METRIC = r"(?P<metric>[0-9]{1,9})"
OWN_ROUTER_ID = re.compile(rf"OSPF Router with ID ?\({ADDRESS}\)")

SAFE_WORD = re.compile(r"[A-Za-z0-9][A-Za-z0-9_./:-]{0,63}")
"""Text that a router can only read as one word of a command."""

_Record = TypeVar("_Record", Lsa, Lsp)


class Parser(NamedTuple, Generic[_Record]):
    """The parser of one layout of LSDB output. It runs on every log in which `signature` is found."""

    signature: str
    parse: Callable[[Text], Iterable[_Record]]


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


@dataclass(frozen=True)
class Platform:
    """How to read one operating system's show commands, and how to write its configuration.

    One log may hold output from several platforms, so the parsers and patterns of all registered platforms are
    tried on every log. A pattern is a regular expression for the start of a line whose runs of spaces are collapsed.

    Attributes:
        title: The name in messages, such as "IOS-XR".
        show_commands: For "ospf" and "isis", the command that prints the LSDB, and for "routes" the one that prints
            the routing table. Errors suggest them.
        ospf_parsers: The layouts in which it prints LSAs.
        isis_parsers: The layouts in which it prints LSPs, other than the text that `isis_text` reads.
        lsp_header: The line that starts an LSP in that text: `LSP_ID`, and the groups `sequence`, `lifetime`
            and, if the line shows them, `attached`, `overload` and the mark of the router's `own`.
        isis_neighbour: A neighbour in that text: `NODE`, `METRIC`, and a group `wide` that matches for TLV 22.
        prompt: A prompt with a show command typed at it. It contains `PROMPT`.
        interface_rows: Rows of brief interface tables, each with `INTERFACE` and `ADDRESS`.
        interface_heading: The line that starts an interface's details, with `INTERFACE`.
        interface_address: The line of those details that has the `ADDRESS`.
        parse_routes: Gives the routing tables in a file. It gives none for another platform's, or any other file.
        writer: Its configuration syntax, or None if igplab only reads its output.
        aliases: Other names that `--format` accepts for it.
    """

    title: str
    show_commands: Mapping[str, str]
    ospf_parsers: tuple[Parser[Lsa], ...] = ()
    isis_parsers: tuple[Parser[Lsp], ...] = ()
    lsp_header: str | None = None
    isis_neighbour: str | None = None
    prompt: str = PROMPT
    interface_rows: tuple[str, ...] = ()
    interface_heading: str | None = None
    interface_address: str | None = None
    parse_routes: Callable[[Text], Iterable[ShownTable]] | None = None
    writer: ConfigWriter | None = None
    aliases: tuple[str, ...] = ()


Matcher = Callable[[str], re.Match[str] | None]


def matcher(patterns: Iterable[str | None]) -> Matcher:
    """A function that returns the match of the first of the patterns that fits a line."""
    compiled = [re.compile(pattern) for pattern in dict.fromkeys(patterns) if pattern]

    def first_match(line: str) -> re.Match[str] | None:
        for pattern in compiled:
            if found := pattern.match(line):
                return found
        return None

    return first_match


def node_of(found: re.Match[str]) -> tuple[str, str]:
    """The system and the pseudonode that a pattern with `NODE` in it has matched."""
    return found["system"], found["pseudonode"].lower()


def safe_word(text: str | None, placeholder: str) -> str:
    """The text, if it is safe as one word of a command. Otherwise `<PLACEHOLDER>`, which no router accepts."""
    return text if text and SAFE_WORD.fullmatch(text) else f"<{placeholder}>"


def levels_to_set(igp: IgpInstance) -> tuple[str | None, ...]:
    """The IS-IS levels that each need a command, or only None if the level is not known.

    Both levels are set one by one, because a metric for one level overrides a general one on some platforms.
    """
    return split_levels(BOTH_LEVELS) if igp.area == BOTH_LEVELS else (igp.level,)


def vrf_name(name: str | None) -> str | None:
    """A VRF's name as a router prints it, or None for the global routing table."""
    return None if name in ("default", "master", "all") else name
