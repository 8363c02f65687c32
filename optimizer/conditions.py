"""Reads the files and words that name failures, delay limits and gold traffic.

Python calls, the command line and scenarios all read them here. No kernel is imported, so that a mistake in
them is reported before Numba loads.
"""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from optimizer.options.search import Conditions
from topologies.basics.errors import SourceLocation, error_context
from topologies.failure_sets import read_failures
from topologies.model.delays import read_delay_limit
from topologies.model.network import Network
from traffic.matrix import Matrix
from traffic.read import gold_share


def read_conditions(
    conditions: Conditions,
    network: Network,
    locate: Callable[[str], SourceLocation | None] = lambda name: None,
    read_matrix: Callable[[str], Matrix] | None = None,
    folder: Path = Path(),
) -> Conditions:
    """The same conditions with values in place of words and file names. Reading them again changes nothing.

    `locate` says where an option was written, for errors. `read_matrix` reads gold demands in the unit and
    scale of the other demands. Paths are relative to `folder`.
    """
    max_delay, gold = conditions.max_delay, conditions.gold
    with error_context(locate("failures")):
        failures = read_failures(conditions.failures or (), network, folder=folder)
    with error_context(locate("max_delay")):
        if isinstance(max_delay, str | os.PathLike):
            max_delay = read_delay_limit(max_delay, network, folder=folder)
    with error_context(locate("gold")):
        if isinstance(gold, str) and read_matrix:
            gold = read_matrix(gold) if (share := gold_share(gold)) is None else share
    return replace(conditions, failures=failures, max_delay=max_delay, gold=gold)
