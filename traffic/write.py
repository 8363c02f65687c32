"""`write_demands`: writes a traffic matrix or a series to a file."""

import os
from pathlib import Path

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.files.atomic import write_atomically
from topologies.files.table import table_file
from traffic.formats import repetita, tables
from traffic.matrix import Matrix
from traffic.series import Series


def write_demands(path: str | os.PathLike[str], demands: Matrix | Series) -> None:
    """Write a matrix or a series, in a form that `read_demands` and `read_series` read back.

    The suffix .demands gives REPETITA's format, which holds one matrix. Any other gives a table with a row for each
    demand, in Mbit/s: .xlsx, .tsv, or else CSV. A series gets a time column.
    """
    path, matrices = Path(path), [demands] if isinstance(demands, Matrix) else list(demands)
    if path.suffix.lower() == ".demands":
        if len(matrices) > 1:
            problem = "this format holds one matrix. Name a .csv file, or choose one with --at."
            raise InputError(problem, SourceLocation(str(path)))
        if matrices[0].targets:
            problem = (
                f"this format holds only demands between routers, and {quoted(matrices[0].targets[0])} is none. "
                "Name a .csv file."
            )
            raise InputError(problem, SourceLocation(str(path)))
        write_atomically(path, repetita.write(matrices[0]))
    else:
        times = demands.times if isinstance(demands, Series) and len(demands) > 1 else ()
        write_atomically(path, table_file(path, tables.as_rows(matrices, times)))
