"""Writes a demand matrix, or a series."""

import os
from pathlib import Path

from topologies.basics.errors import InputError, SourceLocation
from topologies.files.atomic import write_atomically
from topologies.files.table import table_file
from traffic.formats import repetita, tables
from traffic.matrix import Matrix
from traffic.series import Series


def write_demands(path: str | os.PathLike[str], demands: Matrix | Series) -> None:
    """Write REPETITA's format if the suffix is .demands, or else a long table: .xlsx, .tsv or CSV."""
    path = Path(path)
    is_repetita = path.suffix.lower() == ".demands"
    if isinstance(demands, Series) and len(demands) > 1:
        if is_repetita:
            raise InputError(
                "this format holds one matrix. Name a .csv file, or choose one with --at.",
                SourceLocation(str(path)),
            )
        parts = [tables.as_rows(matrix) for matrix in demands]
        rows = [(time, *row) for time, part in zip(demands.times, parts, strict=True) for row in part[1:]]
        write_atomically(path, table_file(path, [("time", *parts[0][0]), *rows]))
        return
    matrix = demands[0] if isinstance(demands, Series) else demands
    write_atomically(
        path, repetita.write(matrix) if is_repetita else table_file(path, tables.as_rows(matrix))
    )
