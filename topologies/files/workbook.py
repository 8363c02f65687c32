"""Reads and writes xlsx workbooks. Sheets are read as CSV, so that the same table readers serve both."""

import csv
import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, time
from typing import Any

from topologies.basics.errors import InputError, SourceLocation
from topologies.files.bytes import check_bytes, reporting_damage

MAX_CELLS = 5_000_000


def read_sheets(data: bytes, location: SourceLocation) -> dict[str, str]:
    """The content of each visible sheet that is not empty, as CSV, by the sheet's name."""
    with reporting_damage("workbook", location):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_bytes(sum(entry.file_size for entry in archive.infolist()), location)
            parts = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
            if not parts:
                raise InputError("this archive is not an xlsx workbook. Unpack it first.", location)
            has_formulas = any(re.search(rb"<(\w+:)?f[ >]", archive.read(name)) for name in parts)
        sheets = dict(_sheets(data, has_formulas, location))
    if not sheets:
        raise InputError("the workbook is empty. Check that it was saved.", location)
    return sheets


def _sheets(data: bytes, has_formulas: bool, location: SourceLocation) -> Iterator[tuple[str, str]]:
    from openpyxl import load_workbook

    results = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    formulas = load_workbook(io.BytesIO(data), read_only=True) if has_formulas else None
    cells = 0
    for sheet in results.worksheets:
        if sheet.sheet_state != "visible":
            continue
        out = io.StringIO()
        writer = csv.writer(out, lineterminator="\n")
        written = _rows(formulas[sheet.title]) if formulas else None
        for row in _rows(sheet):
            if (cells := cells + 1 + len(row)) > MAX_CELLS:
                raise InputError(f"the workbook has over {MAX_CELLS:,} cells. Save it as CSV.", location)
            for cell, source in zip(row, next(written) if written else (), strict=False):
                if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                    raise InputError(
                        f"the formula in {source.coordinate} has no stored result. Open the workbook in a "
                        "spreadsheet program, and save it.",
                        SourceLocation(f"{location.file}#{sheet.title}", source.row),
                    )
            writer.writerow([_text(cell.value) for cell in row])
        if out.getvalue().strip(',"\n '):
            yield sheet.title, out.getvalue()


def _rows(sheet: Any) -> Iterator[Any]:
    # Some programs state a wrong size for the sheet.
    sheet.reset_dimensions()
    return iter(sheet.iter_rows())


def _text(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float):
        # A further zero keeps 1.234 from passing for thousands beside text cells with decimal commas.
        return re.sub(r"\.\d{3}$", r"\g<0>0", repr(value).removesuffix(".0"))
    return "" if value is None else " ".join(str(value).splitlines())


def format_workbook(rows: Iterable[Sequence[object]]) -> bytes:
    """The bytes of a workbook with one sheet. Strings are marked as text, so none becomes a formula."""
    from openpyxl import Workbook

    book, out = Workbook(), io.BytesIO()
    sheet = book.worksheets[0]
    for row in rows:
        sheet.append([None if value == "" else value for value in row])
    for cells in sheet.iter_rows():
        for cell in cells:
            if isinstance(cell.value, str):
                cell.data_type = "s"
    book.save(out)
    return out.getvalue()
