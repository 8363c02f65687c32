"""`TableReader`: reads a routing table that is printed as text, and accounts for each of its lines."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar

from topologies.basics.errors import InputError, quoted
from topologies.files.text import Text
from topologies.vendors.base import vrf_name
from topologies.vendors.shown_table import ShownForwarding, ShownTable, TableRows
from topologies.vendors.table_commands import CommandOutput, command_outputs

IPV4 = r"\d{1,3}\.\d{1,3}\.\d{1,3}\.\d{1,3}"
_LONGEST_LINE = 500
_LOG_MESSAGE = re.compile(r".{0,80}%[A-Z][\w-]{1,40}-\d-\w+ ?:")
_CUT_INTERFACE = re.compile(r"(?:, [A-Z][A-Za-z]*+-?[A-Za-z]*|\d[/.:])$")
_OTHER_OUTPUT = re.compile(r"[-=*#]{2}|[!{]|\[edit|[A-Z][A-Za-z]+ [A-Z]?[a-z]+ |OSPF |IS-IS |\S+@\S+[$#%]")


class TableReader(ABC):
    """Reads the output of one command. A subclass knows one layout, and is given lines with single spaces.

    A table starts with its first row and ends at a heading, or where other output plainly starts. Any other line in
    it is an error, so that a route never takes the next hops of one whose first line is damaged.
    """

    command: ClassVar[str]
    """The command that prints the table."""
    part_of_route: ClassVar[re.Pattern[str]]
    """Matches a line that must be a row, and is damaged if it is not."""

    def __init__(self, output: CommandOutput) -> None:
        self.output, self.line = output, output.line
        self._routes: dict[str, tuple[str | None, ShownForwarding]] = {}
        self._vrf, self._first_line, self._is_wanted = output.heading.vrf, 0, True
        self._stated = 0
        self._tables: list[ShownTable] = []

    @classmethod
    def parse(cls, text: Text) -> Iterator[ShownTable]:
        """The tables in this layout that a file has."""
        for output in command_outputs(text):
            if cls.claims(output.content) and output.is_usable(cls.command):
                yield from cls(output).read()

    @staticmethod
    @abstractmethod
    def claims(content: str) -> bool:
        """Whether one command's output is a routing table in this layout."""

    @property
    @abstractmethod
    def title(self) -> str:
        """The platform's name, for messages."""

    @abstractmethod
    def read_heading(self, line: str) -> bool:
        """Whether a line is part of a table's heading. If it starts a table, this calls `start_table`."""

    @abstractmethod
    def read_row(self, line: str) -> bool:
        """Take a line in, if it starts a route or continues the present one."""

    @abstractmethod
    def end_route(self) -> None:
        """Call `add_route` for the present route, if there is one. It is an error if it is not complete."""

    def start_table(self, vrf: str | None = None, *, is_wanted: bool = True, stated: int = 0) -> None:
        """End the present table, and start one of `vrf` if that is given, whose heading counts `stated` prefixes.

        An unwanted one is not read at all.
        """
        self._end_table()
        self._vrf, self._is_wanted, self._stated = vrf or self._vrf, is_wanted, stated

    def add_route(self, line: int, prefix: str, cost: str | None, forwarding: ShownForwarding) -> None:
        """Add the route that starts on a line. A pager may print it twice, but never in two ways."""
        if self._routes.setdefault(prefix, (cost, forwarding)) != (cost, forwarding):
            raise self.error(f"it has two different routes to {prefix}", line)

    def error(self, problem: str, line: int) -> InputError:
        """An error in the table, which names the platform and the command."""
        return InputError(
            f"this is a routing table of {self.title}, but {problem}. Save {self.command} again, with paging off "
            "and without wrapped lines.",
            self.output.log.location(line),
        )

    def read(self) -> list[ShownTable]:
        """The tables in the output."""
        other_output, previous = 0, ""
        for number, whole in enumerate(self.output.content.split("\n"), self.output.line):
            self.line = number
            if not (line := " ".join(whole[:_LONGEST_LINE].split())):
                pass
            elif self._is_wanted and self.read_row(line):
                if other_output:
                    raise self.error("this line is not a whole route or next hop", other_output)
                self._first_line = self._first_line or self.line
            elif self.read_heading(line):
                other_output = 0
            elif _LOG_MESSAGE.match(line):
                continue
            elif self._is_wanted and not other_output:
                is_damaged = self.part_of_route.match(line)
                if self._first_line and (is_damaged or (previous and not _OTHER_OUTPUT.match(line))):
                    raise self.error(f"{self._shown(line)} is not a whole route or next hop", self.line)
                if self._first_line or is_damaged:
                    self.end_route()
                    other_output = self.line
            previous = line
        if self._first_line and not other_output and _CUT_INTERFACE.search(previous[-40:]):
            raise self.error("it is cut short in an interface's name", self.line)
        self._end_table()
        return self._tables

    def _shown(self, line: str) -> str:
        """A line for a message. One that is no part of a route may be part of a configuration, with its keys."""
        return quoted(line) if self.part_of_route.match(line) else "this line"

    def _end_table(self) -> None:
        self.end_route()
        if self._routes:
            rows, location = TableRows(), self.output.log.location(self._first_line)
            for prefix, route in self._routes.items():
                rows.add(prefix, *route)
            self._tables.append(rows.table(location, self.output.heading.host, vrf_name(self._vrf)))
            self._tables[-1].warn_if_short(self._stated)
        self._routes, self._first_line = {}, 0
