"""Writes a demand matrix."""

import os
from pathlib import Path

from topologies.files.atomic import write_atomically
from topologies.files.table import table_file
from traffic.formats import repetita, tables
from traffic.matrix import Matrix


def write_demands(path: str | os.PathLike[str], demands: Matrix) -> None:
    """Write REPETITA's format if the suffix is .demands, or else a long table: .xlsx, .tsv or CSV."""
    path = Path(path)
    is_repetita = path.suffix.lower() == ".demands"
    write_atomically(
        path, repetita.write(demands) if is_repetita else table_file(path, tables.as_rows(demands))
    )
