"""Reads demands from a file of any format, or from a folder of such files."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from topologies.basics.errors import InputError, SourceLocation, error_context
from topologies.basics.log import warn
from topologies.basics.units import format_rate
from topologies.files.bytes import is_folder, read_bytes
from topologies.files.text import Text, read_text, split_sheet
from topologies.files.timestamps import date_in
from traffic.formats import arrays, matrix_per_row, repetita, sndlib_totem, tables
from traffic.formats.base import ParsedDemands, ReadContext, in_time_order
from traffic.series import Series, check_length

# Each reader returns None for a file that is not in its format.
FORMATS: tuple[Callable[[Text, ReadContext], ParsedDemands | None], ...] = (
    repetita.read,
    sndlib_totem.read_totem,
    sndlib_totem.read_sndlib,
    tables.read_long,
    tables.read_square,
    matrix_per_row.read,
)
_NOT_DATA = re.compile(r"[.~]|__MACOSX|(?:readme|licen[sc]e|thumbs\.db|desktop\.ini)", re.IGNORECASE)


def read_path(path: Path, context: ReadContext) -> Series:
    """With a note for each assumption."""
    rates, times = in_time_order(_folder(path, context) if is_folder(path) else _file(path, context))
    with error_context(SourceLocation(str(path))):
        series = Series(context.network.routers, rates, times)
    for remark in list(context.remarks)[:10]:
        warn(f"{path}: {remark}")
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
    if local := rates.trace(axis1=1, axis2=2).mean():
        warn(f"{path}: left out {format_rate(local)} from routers to themselves; it crosses no link.")
    return series


def _file(path: Path, context: ReadContext) -> ParsedDemands:
    data = read_bytes(split_sheet(path)[0])
    if found := arrays.read_numpy(data, context, SourceLocation(str(path))):
        return found
    text = read_text(path, lambda sheet: tables.fit(sheet, context.network), data)
    for read in FORMATS:
        if found := read(text, context):
            return found
    raise InputError(
        "these are not demands in a known format. Give a table with the header source,target,demand, a square "
        f"table with the routers of {context.network.name} along both edges, one matrix on each row, or a file of "
        "SNDlib, TOTEM, REPETITA or NumPy.",
        text.location(1),
    )


def _folder(folder: Path, context: ReadContext) -> ParsedDemands:
    location = SourceLocation(str(folder))
    try:
        files = [file for file in folder.iterdir() if file.is_file() and not _NOT_DATA.match(file.name)]
    except OSError as error:
        raise InputError(
            f"cannot be read: {error.strerror}. Name a folder that you may read.", location
        ) from None
    if not files:
        raise InputError("the folder has no files. Put a file in it for each matrix.", location)
    # tm9 comes before tm10.
    files.sort(key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(20), file.name))
    parts, count, size = [], 0, len(context.network.routers)
    check_length(len(files), size, location)
    for file in files:
        parts.append(_file(file, context))
        check_length(count := count + len(parts[-1].rates), size, location)
    stamps = [stamp for part in parts for stamp in part.stamps]
    if len({time for time, _ in stamps}) < count:
        labels = [date_in(file.name) for file in files]
        if None in labels or len(set(labels)) < len(labels):
            labels = [file.name.removesuffix(".gz").rpartition(".")[0] or file.name for file in files]
        stamps = [(label or "", SourceLocation(str(file))) for label, file in zip(labels, files, strict=True)]
    return ParsedDemands(
        np.concatenate([part.rates for part in parts]), stamps if len(stamps) == count else ()
    )
