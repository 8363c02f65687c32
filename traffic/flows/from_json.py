"""Reads flow records from JSON, a piece of the file at a time. The objects may be in an array, or follow each other."""

import re
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from typing import Any, overload

from topologies.basics.errors import InputError, SourceLocation
from traffic.flows.fields import IN_JSON, Fields, Records

_LONGEST_RECORD = 1 << 20
_BETWEEN = re.compile(r"\}[\s,\[\]]*\{")
_AROUND = " \t\n,[]"


def find_keys(head: str) -> Fields | None:
    """The keys of the program that wrote a file, or None if it has no flow records in JSON."""
    if not re.match(r"[\s\[]*\{", head):
        return None
    return next((keys for mark, keys in IN_JSON.items() if re.search(f'"(?:{mark})" ?:', head)), None)


class _Lines(Sequence[int]):
    """The line of each object in a text. They are looked for only when an error needs one."""

    def __init__(self, text: str, first: int, count: int) -> None:
        self._text, self._first, self._count = text, first, count

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, index: int) -> int: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[int]: ...
    def __getitem__(self, index: int | slice) -> int | Sequence[int]:
        starts = [self._text.find("{"), *(found.end() for found in _BETWEEN.finditer(self._text))]
        return [self._first + self._text.count("\n", 0, start) for start in starts][index]


def _whole_objects(pieces: Iterable[str], file: SourceLocation) -> Iterator[tuple[int, str]]:
    """Runs of whole objects, each after the number of its first line."""
    line, rest = 1, ""
    for piece in pieces:
        text, end = rest + piece, len(rest) + len(piece)
        while (end := text.rfind("}", 0, end)) >= 0 and not _BETWEEN.match(text, end):
            pass
        whole, rest = text[: end + 1], text[end + 1 :]
        if whole:
            yield line, whole
            line += whole.count("\n")
        if len(rest) > _LONGEST_RECORD:
            raise InputError(
                "this object is far too long for a record. Export the flows again.", file._replace(line=line)
            )
    yield line, rest


def records(pieces: Iterable[str], keys: Fields, file: SourceLocation) -> Iterator[Records]:
    """The records. An object with neither bytes nor an exporter, as marks a period, is a record of 0 bytes."""
    import msgspec

    names = dict.fromkeys(name for own in keys.values() for name in own)
    record: Any = msgspec.defstruct("Record", [(name, Any, None) for name in names], gc=False)
    in_lines, in_array = msgspec.json.Decoder(record), msgspec.json.Decoder(list[record])
    for first, text in _whole_objects(pieces, file):
        objects = text.strip(_AROUND)
        between = _BETWEEN.search(objects)
        try:
            found = (
                in_array.decode(f"[{objects}]")
                if between and "," in between[0]
                else in_lines.decode_lines(objects)
            )
        except (msgspec.DecodeError, RecursionError) as error:
            at = re.search(r"\(byte (\d+)\)", str(error))
            line = first + text.count("\n", 0, text.find("{") + int(at[1]) if at else len(text.rstrip()))
            raise InputError(
                "the JSON is damaged or cut short here. If the file is still being written, delete its last record.",
                file._replace(line=line),
            ) from None
        columns = {field: own for field, names in keys.items() if (own := _column(found, names))}
        if "exporter" in columns or "bytes" in columns:
            if None in (sizes := columns.get("bytes", [None] * len(found))):
                exporters = columns.get("exporter", sizes)
                sizes = [
                    0 if size is None and not own else size
                    for size, own in zip(sizes, exporters, strict=True)
                ]
            columns["bytes"] = sizes
            yield Records(columns, _Lines(text, first, len(found)))


def _column(found: list[Any], names: tuple[str, ...]) -> list[Any] | None:
    """Each record's value for the first of some keys that it has. None if no record has any."""
    values = list(map(attrgetter(names[0]), found))
    for name in names[1:]:
        if not all(values):
            values = [own or other for own, other in zip(values, map(attrgetter(name), found), strict=True)]
    return values if any(value is not None for value in values) else None
