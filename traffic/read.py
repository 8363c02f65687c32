"""`read_demands` and `read_series`: traffic from files, from a model, or from where the network came from."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from topologies import catalog
from topologies.basics.errors import InputError, SourceLocation, error_context, quoted, suggest
from topologies.basics.log import first_few, warn
from topologies.basics.spec import call_with_spec, spec_name
from topologies.basics.units import parse_duration, parse_fraction, parse_unit
from topologies.files.bytes import is_file, is_folder
from topologies.files.text import is_file_or_sheet, read_text
from topologies.model.network import Network
from traffic.formats.base import ReadContext
from traffic.formats.detect import read_path
from traffic.matrix import Matrix
from traffic.models.spatial import MODELS, VARIATIONS, gravity
from traffic.models.temporal import OVER_TIME
from traffic.series import Series, as_series, check_length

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
    period: str | float | None = None,
    sampling: float | None = None,
) -> Matrix:
    """Read one traffic matrix from a file or a folder, or make one with a model.

    Args:
        source: A path, or a model such as "gravity" or "fortz-thorup:seed=2". None stands for the demands that come
            with the network, or for the gravity model, with a warning, if it has none. Append "+noise" or
            "+hot-spot:ROUTER" to vary the matrix.
        network: The network whose routers, prefixes and groups the demands name.
        unit: The unit of numbers for which the file states none, such as "kbit/s" or "100B/5min".
        at: Which matrix of a series to take, as in `Series.at`.
        order: The routers of a file that does not name them, as names or in a file. The default is the network's order.
        folder: Where relative paths start.
        period: The time that a file of flow records covers, such as "5m". By default, the records' times give it.
        sampling: For flow records that state no sampling rate, the N of one packet in N.

    >>> from igplab import read_network
    >>> read_demands("gravity", read_network("ring:3")).rates[0].tolist()
    [0.0, 200.0, 200.0]
    """
    series = read_series(
        source, network, unit=unit, order=order, folder=folder, period=period, sampling=sampling
    )
    return select_matrix(series, at, str(source))


def select_matrix(series: Series, at: str | int | None, source: str) -> Matrix:
    """The only matrix of a series, or the one that `at` names. `source` names the series in messages."""
    if len(series) == 1:
        return series[0]
    with error_context(SourceLocation(source)):
        if at is None:
            raise InputError(f"there are {len(series):,} matrices, and one is needed. {series.choices()}")
        matrix, taken = series.explain(at)
    warn(f"{source}: took {taken}.")
    return matrix


def read_series(
    source: _Source,
    network: Network,
    *,
    unit: str | None = None,
    order: _Order = None,
    folder: Path = Path(),
    period: str | float | None = None,
    sampling: float | None = None,
) -> Series:
    """Read all traffic matrices of a file or a folder, or make a series with a model.

    The arguments are those of `read_demands`. Append "+random-walk", "+daily" or "+surge" to a source to vary it
    over time.

    >>> from igplab import read_network
    >>> len(read_series("gravity+daily:intervals=24", read_network("ring:3")))
    24
    """
    with error_context(SourceLocation("--unit")):
        context = ReadContext(network, None if unit is None else parse_unit(unit))
    with error_context(SourceLocation("--period")):
        context.period = None if period is None else parse_duration(period, "the period")
    if sampling is not None and not 1 <= sampling < 1 << 32:
        raise InputError(
            "the sampling rate is the N of one packet in N. Write 1000, say.", SourceLocation("--sampling")
        )
    context.sampling = sampling
    if order is not None:
        with error_context(SourceLocation("--order")):
            context.order = _router_numbers(order, network, folder)
    return _read_source(source, context, folder)


def read_several(sources: Sequence[str], network: Network, **options: Any) -> Series:
    """The matrices of several sources as one series, each labelled with its source. `options` go to `read_series`."""
    parts = {source: read_series(source, network, **options) for source in sources or [""]}
    if len(parts) == 1:
        return parts.popitem()[1]
    size, targets = len(network.routers), {target for part in parts.values() for target in part.targets}
    check_length(sum(map(len, parts.values())), size, SourceLocation(sources[-1]), len(targets))
    active = {
        name: part.rates[:, :, :size].any(axis=(0, 1)) | part.rates.any(axis=(0, 2))
        for name, part in parts.items()
    }
    for source, own in active.items():
        if len(missing := np.flatnonzero(np.any(list(active.values()), axis=0) & ~own)):
            warn(
                f"The matrices have different routers: {source} has no traffic for "
                f"{first_few((network.routers[router] for router in missing), 5)}. It is taken as zero there."
            )
    times = [
        f"{name} {time}" if len(part) > 1 else name for name, part in parts.items() for time in part.times
    ]
    return as_series([matrix for part in parts.values() for matrix in part], network, times)


def gold_share(text: str) -> float | None:
    """The share of traffic that `--gold` names, such as "30%". None if the text names demands instead."""
    return parse_fraction(text, "the gold share") if re.fullmatch(r"[-+\d.,\s]+%?", text) else None


def _read_source(source: _Source, context: ReadContext, folder: Path) -> Series:
    network = context.network
    if source is None or source == "":
        return _own_demands(context)
    path = folder / source
    if isinstance(source, str) and not is_file_or_sheet(path):
        base, _, last = source.rpartition("+")
        if vary := VARIATIONS.get(spec_name(last)):
            plain = _read_source(base, context, folder)
            varied = [call_with_spec(last, vary, network, matrix) for matrix in plain]
            return as_series(varied, network, plain.times)
        if evolve := OVER_TIME.get(spec_name(last)):
            return call_with_spec(last, evolve, network, _read_source(base, context, folder))
        if (model := MODELS.get(spec_name(source))) and not base:
            return as_series(call_with_spec(source, model, network), network)
        if not Path(last).suffix and not is_folder(path):
            advice = suggest(spec_name(last), [*MODELS, *VARIATIONS, *OVER_TIME])
            raise InputError(f"no file or demand model {quoted(source)}. {advice}")
    return read_path(path, context)


def _router_numbers(order: _Order, network: Network, folder: Path) -> list[int]:
    if isinstance(order, str | os.PathLike):
        listed = read_text(folder / order).content.strip() if is_file(folder / order) else str(order)
        separator = r"[,\n]" if re.search(r"[,\n]", listed) else r"\s"
        order = [name.strip() for name in re.split(separator, listed)]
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
            warn(f"{origin}: TopoHub's demands have no unit; read as {unit}.")
        rates = np.zeros((len(network.routers),) * 2)
        for source, target, volume in listed:
            rate = volume / per_megabit if context.unit is None else volume * context.unit
            rates[network.router(source), network.router(target)] += rate
        return Series(network.routers, rates[None])
    if network.has_demands:
        return read_path(Path(origin), context)
    if origin.endswith(".graph") and is_file(beside := Path(origin).with_suffix(".demands")):
        return read_path(beside, context)
    warn(
        f"{origin or network.name} comes without demands; using the gravity model. Give yours with --demands."
    )
    return as_series(gravity(network), network)
