"""Reads demands from files, from a model, or from wherever the network came from."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from topologies import catalog
from topologies.basics.errors import InputError, SourceLocation, quoted, suggest
from topologies.basics.errors import error_context as placed
from topologies.basics.log import abbreviate, warn
from topologies.basics.spec import call_with_spec, spec_name
from topologies.basics.units import parse_fraction, parse_unit
from topologies.files.bytes import is_file, is_folder
from topologies.files.text import read_text, split_sheet
from topologies.model.network import Network
from traffic.formats.base import ReadContext
from traffic.formats.detect import read_path
from traffic.matrix import Matrix
from traffic.models.spatial import MODELS, VARIATIONS, gravity
from traffic.models.temporal import OVER_TIME
from traffic.series import Series, check_length

_Source = str | os.PathLike[str] | None
_Order = str | os.PathLike[str] | Sequence[str] | None


def read_demands(
    source: _Source,
    network: Network,
    *,
    unit: str | None = None,
    at: str | int | None = None,
    order: _Order = None,
    folder: Path = Path(),
) -> Matrix:
    """Read one matrix from a file or a folder, or make it with a model such as "gravity" or "fortz-thorup:seed=2".

    None stands for the demands that come with the network. A network that has none gets the gravity model,
    with a note. "+noise" or "+hot-spot:ROUTER" after any of these varies the matrix. `at` chooses from a
    series, as `Series.at` does, and `read_series` describes `unit` and `order`.
    """
    return select_matrix(read_series(source, network, unit=unit, order=order, folder=folder), at, str(source))


def select_matrix(series: Series, at: str | int | None, source: str) -> Matrix:
    if len(series) == 1:
        return series[0]
    with placed(SourceLocation(source)):
        if at is None:
            raise InputError(
                f"this is a series of {len(series):,} matrices, and one is needed. {series.choices()}"
            )
        matrix, taken = series.explain(at)
    warn(f"{source}: took {taken}.")
    return matrix


def read_series(
    source: _Source, network: Network, *, unit: str | None = None, order: _Order = None, folder: Path = Path()
) -> Series:
    """Read every matrix of whatever `read_demands` takes. "+random-walk", "+daily" and "+surge" make a series.

    `unit`, such as "kbit/s" or "100B/5min", serves where the file states none. `order` lists the routers of a file
    that does not name them: as names, or in a file. The default is the network's order.
    """
    with placed(SourceLocation("--unit")):
        context = ReadContext(network, None if unit is None else parse_unit(unit))
    if order is not None:
        with placed(SourceLocation("--order")):
            context.order = _numbers(order, network, folder)
    return _series(source, context, folder)


def read_several(
    sources: Sequence[str],
    network: Network,
    *,
    unit: str | None = None,
    order: _Order = None,
    folder: Path = Path(),
) -> Series:
    """All their matrices as one series. A lone matrix is labelled with its source."""
    parts = {
        source: read_series(source, network, unit=unit, order=order, folder=folder)
        for source in sources or [""]
    }
    if len(parts) == 1:
        return parts.popitem()[1]
    check_length(sum(map(len, parts.values())), len(network.routers), SourceLocation(sources[-1]))
    active = {
        source: part.rates.any(axis=(0, 1)) | part.rates.any(axis=(0, 2)) for source, part in parts.items()
    }
    for source, own in active.items():
        if len(missing := np.flatnonzero(np.any(list(active.values()), axis=0) & ~own)):
            warn(
                f"The matrices have different routers: {source} has no traffic for "
                f"{abbreviate([network.routers[router] for router in missing], 5)}. It is taken as zero there."
            )
    times = [
        source if len(part) == 1 else f"{source} {time}"
        for source, part in parts.items()
        for time in part.times
    ]
    return Series(network.routers, np.concatenate([part.rates for part in parts.values()]), tuple(times))


def gold_share(text: str) -> float | None:
    """Gold traffic is a share of all, such as 30%, or else demands of its own."""
    return parse_fraction(text, "the gold share") if re.fullmatch(r"[-+\d.,\s]+%?", text) else None


def _series(source: _Source, context: ReadContext, folder: Path) -> Series:
    network = context.network
    if source is None or source == "":
        return _own_demands(context)
    path = folder / source
    if isinstance(source, str) and not is_file(split_sheet(path)[0]):
        base, _, last = source.rpartition("+")
        if spec_name(last) in VARIATIONS:
            plain = _series(base, context, folder)
            varied = [
                call_with_spec(last, VARIATIONS[spec_name(last)], network, matrix).rates for matrix in plain
            ]
            return Series(network.routers, np.array(varied), plain.times)
        if spec_name(last) in OVER_TIME:
            return call_with_spec(last, OVER_TIME[spec_name(last)], network, _series(base, context, folder))
        if spec_name(source) in MODELS and not base:
            return _alone(call_with_spec(source, MODELS[spec_name(source)], network))
        if not Path(last).suffix and not is_folder(path):
            cure = suggest(spec_name(last), [*MODELS, *VARIATIONS, *OVER_TIME])
            raise InputError(f"no file or demand model {quoted(source)}. {cure}")
    return read_path(path, context)


def _alone(matrix: Matrix) -> Series:
    return Series(matrix.routers, matrix.rates[None])


def _numbers(order: _Order, network: Network, folder: Path) -> list[int]:
    if isinstance(order, str | os.PathLike):
        listed = read_text(folder / order).content.strip() if is_file(folder / order) else str(order)
        order = [
            name.strip() for name in re.split(r"[,\n]" if re.search(r"[,\n]", listed) else r"\s", listed)
        ]
    numbers = [network.router(name) for name in order or () if name]
    if len(set(numbers)) < max(len(numbers), 2):
        raise InputError("the order must name two routers or more, each once. Write A,B,C.")
    return numbers


def _own_demands(context: ReadContext) -> Series:
    network, origin = context.network, context.network.origin
    if origin in catalog.names() and (listed := list(catalog.listed_demands(origin))):
        # The matrix sums to 3,000,002, and Abilene carried about 3 Gbit/s when it was measured.
        unit, per_megabit = ("kbit/s", 1000) if origin == "abilene" else ("Mbit/s", 1)
        if context.unit is None:
            warn(f"{origin}: topohub's demands have no unit; read as {unit}.")
        rates = np.zeros((len(network.routers),) * 2)
        for source, target, volume in listed:
            rate = volume / per_megabit if context.unit is None else volume * context.unit
            rates[network.router(source), network.router(target)] += rate
        return _alone(Matrix(network.routers, rates))
    if network.has_demands:
        return read_path(Path(origin), context)
    if origin.endswith(".graph") and is_file(beside := Path(origin).with_suffix(".demands")):
        return read_path(beside, context)
    warn(
        f"{origin or network.name} comes without demands; using the gravity model. Give --demands for yours."
    )
    return _alone(gravity(network))
