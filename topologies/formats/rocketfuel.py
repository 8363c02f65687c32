"""Rocketfuel's weights.intra and latencies.intra, and any list of `source target weight` like them."""

from collections.abc import Iterator

from topologies.basics.errors import InputError, SourceLocation, error_context
from topologies.basics.log import warn
from topologies.basics.units import parse_number, parse_time
from topologies.files.text import Text, read_text
from topologies.formats.attributed_graph import whole_weights
from topologies.model.builder import NetworkBuilder, ParsedArc, check_size

_Row = tuple[str, str, str, SourceLocation]


def _lines(content: str) -> Iterator[tuple[int, list[str]]]:
    numbered = enumerate(content.split("\n"), 1)
    return ((number, line.split()) for number, line in numbered if line.strip()[:1] not in "#")


def _is_row(words: list[str]) -> bool:
    return len(words) == 3 and parse_number(words[2]) is not None and words[0][-1] not in ",;:"


def _rows(text: Text) -> list[_Row]:
    rows = []
    for number, words in _lines(text.content):
        if not _is_row(words):
            raise InputError(
                "the row is wrong or cut short. Write SOURCE TARGET VALUE.", text.location(number)
            )
        rows.append((words[0], words[1], words[2], text.location(number)))
        check_size(0, len(rows), text.location())
    return rows


def read(text: Text) -> NetworkBuilder | None:
    first = [words for _, words in _lines(text.head)][:3]
    if not first or not all(map(_is_row, first[:2])):
        return None
    own = "latencies" if text.path.name.startswith("latencies") else "weights"
    other = "weights" if own == "latencies" else "latencies"
    rows = {own: _rows(text), other: []}
    beside = text.path.with_name(text.path.name.replace(own, other, 1))
    paired = beside != text.path and beside.is_file()
    if paired:
        rows[other] = _rows(read_text(beside))
    warn(
        f"{text.path}: read the third column as {own}{f', and {other} from {beside.name}' if paired else ''}."
    )
    weights = whole_weights([(value, location) for _, _, value, location in rows["weights"]], text.location())
    arcs = [
        ParsedArc(source, target, location)
        for source, target, _, location in rows["weights"] or rows["latencies"]
    ]
    for arc, weight in zip(arcs, weights, strict=False):
        arc.weight = weight
    delays = {}
    for source, target, value, location in rows["latencies"]:
        with error_context(location):
            delays[source, target] = parse_time(value, "latency", bare=1e-3)
    for arc in arcs:
        arc.delay = delays.get((arc.source, arc.target))
    stem = text.path.name.split(".")[0]
    builder = NetworkBuilder((text.path.resolve().parent.name or stem) if stem == own else stem)
    builder.add_rows([(arc, arc.reversed()) for arc in arcs])
    return builder
