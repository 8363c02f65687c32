"""Reads and writes REPETITA's .graph files (Gay, Schaus and Vissicchio). Rates are in kbit/s and delays in µs."""

import math
import re
from collections.abc import Callable, Iterator
from functools import partial

from topologies.basics.errors import InputError, SourceLocation, error_context, quoted
from topologies.basics.log import pluralize, warn
from topologies.basics.units import parse_capacity, parse_time, parse_weight
from topologies.files.text import Text
from topologies.model.builder import NetworkBuilder, ParsedArc, check_size
from topologies.model.network import Network

KILOBITS = 1e-3


def starts_with(text: Text, keyword: str) -> bool:
    """Whether a file's first line, apart from comments, is a keyword and a count."""
    return re.match(rf"\s*(#.*\n\s*)*{keyword}[ \t]+\d", text.head, re.IGNORECASE) is not None


class Sections:
    """Reads sections in order. Each is a keyword and a count, a header, and that many rows."""

    def __init__(self, text: Text) -> None:
        self._text, self._lines = text, text.words()

    def rows(
        self, keyword: str, header: str, check: Callable[[int], None] | None = None
    ) -> Iterator[tuple[SourceLocation, list[str]]]:
        """The rows of the next section, which must have this keyword and these columns. `check` gets their count."""
        number, words = next(self._lines, (None, []))
        start = self._text.location(number)
        if len(words) != 2 or words[0].upper() != keyword or not _is_count(words[1]):
            raise InputError(f'expected "{keyword} count" here. Check the count of the rows above.', start)
        if check:
            with error_context(start):
                check(int(words[1]))
        next(self._lines, None)
        for row in range(int(words[1])):
            number, cells = next(self._lines, (None, []))
            if number is None:
                problem = f"{keyword} announces {words[1]} rows, but the file ends after {row}."
                raise InputError(f"{problem} Copy the whole file, or correct the count.", start)
            location = self._text.location(number)
            if len(cells) != len(header.split()):
                raise InputError(f'expected the columns "{header}". Correct the row, or the count.', location)
            yield location, cells

    def end(self) -> None:
        """Raise an `InputError` if any row follows the last section."""
        if extra := next(self._lines, None):
            raise InputError("more rows follow than the count. Correct it.", self._text.location(extra[0]))


def _is_count(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 10


def router_number(word: str, routers: int, location: SourceLocation) -> int:
    """Parse a reference to a router, which is its row number in the NODES section."""
    if not _is_count(word) or int(word) >= routers:
        raise InputError(f"no router {quoted(word)}. Write a row number from 0 to {routers - 1}.", location)
    return int(word)


def read(text: Text) -> NetworkBuilder | None:
    """Read the file if it starts with a NODES section."""
    if not starts_with(text, "NODES"):
        return None
    sections = Sections(text)
    builder = NetworkBuilder(text.name)
    for location, (label, x, y) in sections.rows("NODES", "label x y", lambda count: check_size(count, 0)):
        builder.add_router(label, _position(x, y, location))
    names = list(builder.routers)
    builder.guess_geographic()
    arcs = []
    edges = sections.rows("EDGES", "label src dest weight bw delay", partial(check_size, len(names)))
    for location, (_, source, target, weight, rate, delay) in edges:
        ends = [names[router_number(word, len(names), location)] for word in (source, target)]
        with error_context(location):
            capacity = parse_capacity(rate, bare=KILOBITS)
            seconds = parse_time(delay, "delay", bare=1e-6)
            arcs.append(ParsedArc(ends[0], ends[1], location, capacity, parse_weight(weight), seconds))
    sections.end()
    builder.add_arcs(arcs)
    return builder


def _position(x: str, y: str, location: SourceLocation) -> tuple[float, float] | None:
    try:
        position = (float(x), float(y))
    except ValueError:
        problem = f"{quoted(f'{x} {y}')} is not a position. Write two numbers, or 0 0 if it is not known."
        raise InputError(problem, location) from None
    # The data set writes 0 0 for a router whose position is unknown.
    return position if any(position) and all(map(math.isfinite, position)) else None


def write(network: Network) -> str:
    """A network as a .graph file."""
    labels = [re.sub(r"\s|^#", "_", name) for name in network.routers]
    if changed := sum(label != name for label, name in zip(labels, network.routers, strict=True)):
        warn(f"Replaced spaces or a leading # with _ in {pluralize(changed, 'name')}, as REPETITA requires.")
    lines = [f"NODES {len(labels)}", "label x y"]
    for label, name in zip(labels, network.routers, strict=True):
        x, y = network.positions.get(name, (0.0, 0.0))
        lines.append(f"{label} {x} {y}")
    lines += ["", f"EDGES {len(network.arcs)}", "label src dest weight bw delay"]
    # Link by link, because reading pairs each arc with the first unpaired opposite arc.
    for row, number in enumerate(number for arcs in network.links.values() for number in arcs):
        arc, ends = network.arcs[number], f"{network.tails[number]} {network.heads[number]}"
        microseconds = round((arc.delay or 0) * 1e6)
        lines.append(f"edge_{row} {ends} {arc.weight} {arc.capacity * 1000:.15g} {microseconds}")
    return "\n".join(lines) + "\n"
