"""Chooses among the copies of each LSP that several routers printed."""

from collections import Counter

from topologies.basics.errors import InputError, quoted
from topologies.basics.log import first_few
from topologies.lsdb.domain import RoutingDomain
from topologies.lsdb.lsp import Lsp

LspKey = tuple[str, str, str]
"""An LSP's router, pseudonode and fragment."""


def newest_copies(copies: list[Lsp], domain: RoutingDomain) -> dict[LspKey, Lsp]:
    """The newest copy of each LSP (ISO 10589, 7.3.16), unless that one is purged."""
    newest: dict[LspKey, Lsp] = {}
    changed: dict[str, None] = {}
    for lsp in copies:
        known = newest.setdefault(key := (lsp.name, lsp.pseudonode, lsp.fragment), lsp)
        is_one_time = known.sequence == lsp.sequence or known.location.file == lsp.location.file
        if is_one_time and known.router_id and lsp.router_id not in (None, known.router_id):
            raise InputError(
                f"{known.router_id} and {lsp.router_id} both have the host name {quoted(lsp.hostname)}. "
                'Give each its own, or print the database with system IDs, after "no hostname dynamic".',
                lsp.location,
            )
        if known is lsp:
            continue
        if (
            known.neighbours
            and lsp.neighbours
            and (metrics := [_metrics(known), _metrics(lsp)])[0] != metrics[1]
        ):
            if lsp.sequence != known.sequence:
                changed[lsp.name] = None
            # Platforms differ in the entries that they show, and one copy may be cut short.
            elif not (metrics[0] <= metrics[1] or metrics[1] <= metrics[0]):
                raise InputError(
                    f"the databases contradict each other: this LSP of {quoted(lsp.name)} has the same sequence "
                    f"number as the one in {known.location}, and other metrics. Either two routers have one system "
                    "ID, or the output is from different networks or times. Save it again.",
                    lsp.location,
                )
        if _rank(lsp) > _rank(known):
            newest[key] = lsp
    if changed:
        domain.warnings.append(
            f"the databases disagree about the LSPs of {first_few(changed, 6)}, so the network changed while they "
            "were saved. The newest copies were used."
        )
    live = {key: lsp for key, lsp in newest.items() if not lsp.purged}
    # SPF uses no fragment of a node that lacks its first (ISO 10589, 7.2.5).
    headless = {key: lsp.name for key, lsp in live.items() if (lsp.name, lsp.pseudonode, "00") not in live}
    if headless:
        domain.warnings.append(
            f"the first fragment of the LSP of {first_few(dict.fromkeys(headless.values()))} is missing, so its others "
            "were left out, as SPF does. The output may be cut short."
        )
    return {key: lsp for key, lsp in live.items() if key not in headless}


def _metrics(lsp: Lsp) -> Counter[int]:
    return Counter(peer.metric for peer in lsp.neighbours)


def _rank(lsp: Lsp) -> tuple[int, ...]:
    """Of two copies that are equally new, the one that says more ranks higher."""
    is_whole = lsp.purged or not lsp.is_summary
    return (
        is_whole,
        lsp.sequence,
        lsp.purged,
        len(lsp.neighbours),
        len(lsp.prefixes),
        lsp.overloaded is not None,
    )
