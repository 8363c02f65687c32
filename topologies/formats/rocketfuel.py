"""Reads Rocketfuel's weights.intra and latencies.intra, and any list of `source target weight` like them."""

import re
from itertools import islice, zip_longest

from topologies.basics.errors import InputError, SourceLocation, error_context
from topologies.basics.log import warn
from topologies.basics.units import parse_number, parse_time
from topologies.files.text import Text, read_text
from topologies.formats.link_fields import integer_weights
from topologies.model.builder import NetworkBuilder, ParsedArc, check_size

_KIND = re.compile(r"(?P<before>.*)(?P<kind>weights|latenc(?:ies|y))(?P<after>.*)", re.IGNORECASE)
_Row = tuple[str, str, str, SourceLocation]


def _is_row(words: list[str]) -> bool:
    return len(words) == 3 and parse_number(words[2]) is not None and words[0][-1] not in ",;:"


def _rows(text: Text) -> list[_Row]:
    rows = []
    for number, words in text.words():
        if not _is_row(words):
            raise InputError("the row is not SOURCE TARGET VALUE. Correct it.", text.location(number))
        rows.append((words[0], words[1], words[2], text.location(number)))
        check_size(0, len(rows), text.location())
    return rows


def read(text: Text) -> NetworkBuilder | None:
    """Read the file if it starts with rows of two names and a number. The other file of the pair is read too."""
    first = [words for _, words in islice(Text(text.path, text.head).words(), 2)]
    if not first or not all(map(_is_row, first)):
        return None
    # A copy may have its network's name in front, as in 1221.latencies.intra.
    named = _KIND.fullmatch(text.path.name)
    own = "latencies" if named and named["kind"].lower() != "weights" else "weights"
    other = "weights" if own == "latencies" else "latencies"
    rows = {own: _rows(text), other: []}
    beside = text.path.with_name(f"{named['before']}{other}{named['after']}") if named else text.path
    paired = beside != text.path and beside.is_file()
    if paired:
        rows[other] = _rows(read_text(beside))
    also = f", and {other} from {beside.name}" if paired else ""
    warn(f"{text.path}: read the third column as {own}{also}.")
    cells = [(value, location) for _, _, value, location in rows["weights"]]
    weights = integer_weights(cells, text.location())
    delays = {}
    for source, target, value, location in rows["latencies"]:
        with error_context(location):
            delays[source, target] = parse_time(value, "latency", bare=1e-3)
    listed = rows["weights"] or rows["latencies"]
    arcs = [
        ParsedArc(source, target, location, weight=weight, delay=delays.get((source, target)))
        for (source, target, _, location), weight in zip_longest(listed, weights)
    ]
    stem = text.path.name.split(".")[0]
    builder = NetworkBuilder((text.path.resolve().parent.name or stem) if stem == own else stem)
    builder.add_links_or_arcs([arc.both_ways() for arc in arcs])
    return builder
