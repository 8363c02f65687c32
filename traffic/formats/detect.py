"""Chooses the reader for a file of demands, and reads a folder of such files as a series."""

import re
from collections.abc import Callable
from itertools import chain
from pathlib import Path

from topologies.basics.errors import InputError, SourceLocation, error_context
from topologies.basics.log import warn
from topologies.basics.units import format_rate
from topologies.files.bytes import MAX_BYTES, check_bytes, is_folder, open_bytes
from topologies.files.text import Text, read_text, split_sheet, text_pieces
from topologies.files.timestamps import find_date
from traffic.formats import arrays, flows, matrix_per_row, pyntm, repetita, sndlib_totem, tables
from traffic.formats.base import ParsedDemands, ReadContext, in_time_order
from traffic.series import Series, check_length

# The readers are tried in this order. The keys are for the error message.
FORMATS: dict[str, Callable[[Text, ReadContext], ParsedDemands | None]] = {
    "REPETITA": repetita.read,
    "pyNTM": pyntm.read,
    "TOTEM": sndlib_totem.read_totem,
    "SNDlib": sndlib_totem.read_sndlib,
    "the flow records of nfdump, pmacct or GoFlow2": flows.read,
    "a table with the header source,target,demand": tables.read_long,
    "a square table with the network's routers along both edges": tables.read_square,
    "one matrix on each row": matrix_per_row.read,
}
_NOT_DATA = re.compile(r"[.~]|__MACOSX|(?:readme|licen[sc]e|thumbs\.db|desktop\.ini)", re.IGNORECASE)


def read_path(path: Path, context: ReadContext) -> Series:
    """Read a file or a folder, with a warning for each assumption."""
    read = _read_folder if is_folder(path) else _read_file
    rates, times = in_time_order(read(path, context))
    with error_context(SourceLocation(str(path))):
        series = Series(context.network.routers, rates, times, tuple(context.targets))
    for warning in list(dict.fromkeys(context.warnings))[:10]:
        warn(f"{path}: {warning}")
    if "unit" in context.assumed and context.unit is None:
        warn(f"{path}: demands have no unit; read as Mbit/s. For another, give --unit.")
    if "unit" not in context.assumed and context.unit is not None:
        warn(f"{path} states its own unit, which is used instead of --unit.")
    if "order" in context.assumed and context.order is None:
        first = ", ".join(context.network.routers[:3])
        warn(
            f"{path} names no routers; took them in the network's order ({first}, …). For another, give --order."
        )
    if "order" not in context.assumed and context.order is not None:
        warn(f"{path} names its routers, so --order is not used.")
    if "flows" not in context.assumed and (context.period or context.sampling):
        warn(f"{path} has no flow records, so --period and --sampling are not used.")
    if local := rates.trace(axis1=1, axis2=2).mean():
        warn(f"{path}: left out {format_rate(local)} from routers to themselves; it crosses no link.")
    return series


def _read_file(path: Path, context: ReadContext) -> ParsedDemands:
    with open_bytes(split_sheet(path)[0]) as file:
        if len(data := file.read(MAX_BYTES + 1)) > MAX_BYTES:
            head = next(pieces := text_pieces(data, file))
            if found := flows.read_pieces(Text(path, head), chain([head], pieces), context):
                return found
    check_bytes(len(data), SourceLocation(str(path)))
    if found := arrays.read_numpy(data, context, SourceLocation(str(path))):
        return found
    text = read_text(path, lambda sheet: tables.sheet_score(sheet, context), data)
    for read in FORMATS.values():
        if found := read(text, context):
            return found
    problem = f"these are not demands in a known format. Give one of: NumPy; {'; '.join(FORMATS)}."
    raise InputError(problem, text.location(1))


def _read_folder(folder: Path, context: ReadContext) -> ParsedDemands:
    location = SourceLocation(str(folder))
    try:
        files = [file for file in folder.iterdir() if file.is_file() and not _NOT_DATA.match(file.name)]
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}. Name a readable folder.", location) from None
    if not files:
        raise InputError("the folder has no files. Put a file in it for each matrix.", location)
    # tm9 comes before tm10.
    files.sort(key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(20), file.name))
    parts, count, size = [], 0, len(context.network.routers)
    check_length(len(files), size, location)
    for file in files:
        parts.append(_read_file(file, context))
        check_length(count := count + len(parts[-1].rates), size, location, len(context.targets))
    stamps = [stamp for part in parts for stamp in part.stamps]
    if len({time for time, _ in stamps}) < count:
        labels = [find_date(file.name) for file in files]
        if None in labels or len(set(labels)) < len(labels):
            labels = [file.name.removesuffix(".gz").rpartition(".")[0] or file.name for file in files]
        stamps = [(label or "", SourceLocation(str(file))) for label, file in zip(labels, files, strict=True)]
    rates, start = context.zeros(count, location), 0
    for part in parts:
        rates[start : start + len(part.rates), :, : part.rates.shape[2]] = part.rates
        start += len(part.rates)
    return ParsedDemands(rates, stamps if len(stamps) == count else ())
