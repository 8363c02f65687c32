"""`Platform`: everything that igplab knows about one router operating system."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from topologies.basics.errors import SourceLocation
from topologies.basics.log import warn
from topologies.configs.reader import ConfigReader
from topologies.files.text import Text
from topologies.lsdb.lsa import Lsa
from topologies.lsdb.lsp import Lsp
from topologies.vendors.config_writer import ConfigWriter
from topologies.vendors.isis_layout import IsisLayout
from topologies.vendors.shown_table import ShownTable

# The parts of which a platform's line patterns are made.
INTERFACE = r"(?P<interface>[A-Za-z][\w./:-]{0,60})"
ADDRESS = r"(?P<address>\d{1,3}(?:\.\d{1,3}){3})"
IFINDEX = r"(?P<ifindex>[1-9]\d{0,9})\b"
PROMPT = r"(?P<host>[\w.-]+)[#>] ?sh"
OWN_ROUTER_ID = re.compile(rf"OSPF Router with ID ?\({ADDRESS}\)")

_Record = TypeVar("_Record", Lsa, Lsp)


class Parser(NamedTuple, Generic[_Record]):
    """The parser of one layout of LSDB output. It runs on every log in which `signature` is found.

    `unchecked` names a layout that was not checked on real output. Reading it then gives a note.
    """

    signature: str
    parse: Callable[[Text], Iterable[_Record]]
    unchecked: str = ""


def note_unchecked(layouts: Iterable[str], location: SourceLocation) -> None:
    """Warn of the `unchecked` layouts that some input has."""
    for layout in filter(None, layouts):
        warn(
            f"{location}: the reader of {layout} was not checked on a real router's output. Compare the result with "
            'the routers\' tables, using "igplab verify", or save the database as text.'
        )


class CollectedCommands(NamedTuple):
    """The commands that print all that igplab reads of a router. None of them changes its configuration.

    Attributes:
        terminal: Those that turn off paging and wrapping, for the session alone.
        databases: Those for both protocols. A router may refuse the ones for a protocol that it does not run.
        configuration: The one that prints the configuration, or None if that is not read.
        routing_part: Cuts that configuration down to what bears on routing, without its secrets.
        routes: Those that print the routing table.
        igp_routes: Those that print only the IGP's routes, for a router with a full BGP table.
        from_shell: The one that opens the router's CLI, if a login ends in a Unix shell.
    """

    terminal: tuple[str, ...]
    databases: tuple[str, ...]
    configuration: str | None = None
    routing_part: Callable[[Text], str] | None = None
    interfaces: tuple[str, ...] = ()
    routes: tuple[str, ...] = ()
    igp_routes: tuple[str, ...] = ()
    from_shell: str | None = None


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
        isis_layout: How it prints that text.
        prompt: A prompt with a show command typed at it. It contains `PROMPT`.
        interface_rows: Rows of brief interface tables, each with `INTERFACE` and `ADDRESS`.
        interface_heading: The line that starts an interface's details, with `INTERFACE`.
        interface_address: The line of those details that has the `ADDRESS`.
        ifindex: An interface's `IFINDEX`, with its `INTERFACE`. Unlike the others, this pattern is for raw lines.
        collection: What `igplab collect` types, or None if it cannot log in to this platform.
        parse_routes: Gives the routing tables in a file. It gives none for another platform's, or any other file.
        config_reader: Recognises and parses its configurations, or None if igplab does not read them.
        writer: Its configuration syntax, or None if igplab only reads its output.
        aliases: Other names that `--format` accepts for it.
    """

    title: str
    show_commands: Mapping[str, str]
    ospf_parsers: tuple[Parser[Lsa], ...] = ()
    isis_parsers: tuple[Parser[Lsp], ...] = ()
    isis_layout: IsisLayout | None = None
    prompt: str = PROMPT
    interface_rows: tuple[str, ...] = ()
    interface_heading: str | None = None
    interface_address: str | None = None
    parse_routes: Callable[[Text], Iterable[ShownTable]] | None = None
    config_reader: ConfigReader | None = None
    writer: ConfigWriter | None = None
    aliases: tuple[str, ...] = ()
    ifindex: str | None = None
    collection: CollectedCommands | None = None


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


def vrf_name(name: str | None) -> str | None:
    """A VRF's name as a router prints it, or None for the global routing table."""
    return None if name in ("default", "master", "all") else name
