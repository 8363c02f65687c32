"""Chooses among the copies of each LSA, and says what is doubtful about those that it chose."""

from collections import defaultdict
from collections.abc import Callable

from topologies.basics.errors import InputError, quoted
from topologies.basics.log import first_few
from topologies.lsdb.domain import RoutingDomain
from topologies.lsdb.lsa import MAX_AGE, Lsa
from topologies.lsdb.ospf_checksum import matches_checksum

_SAVE_AGAIN = 'Turn paging off ("terminal length 0", or "| no-more"), and save the whole output.'


def newest(copies: list[Lsa], name_of: Callable[[str], str], domain: RoutingDomain) -> list[Lsa]:
    """The newest sound copy of each LSA of one area (RFC 2328, 13.1), unless that one is being flushed."""
    chosen: dict[tuple[object, ...], Lsa] = {}
    changed: dict[str, None] = {}
    for lsa in copies:
        # BIRD prints no sequence numbers, and a prefix in place of the ID. There the mask tells two LSAs apart.
        mask = None if lsa.sequence or lsa.fault else lsa.mask
        key = lsa.kind, lsa.link_state_id, None if lsa.kind == "router" else lsa.advertiser, mask
        known = chosen.setdefault(key, lsa)
        if known is lsa:
            continue
        if _disagree(known, lsa, name_of):
            changed[_router(lsa, name_of)] = None
        if _rank(lsa) >= _rank(known):
            chosen[key] = lsa
    if changed:
        domain.warnings.append(
            f"the databases disagree about the LSAs of {first_few(changed, 6)}, so the network changed while they "
            "were saved. The newest copies were used."
        )
    live = [lsa for lsa in chosen.values() if lsa.age < MAX_AGE]
    for lsa in live:
        if lsa.fault:
            raise damaged(lsa)
    if passed_over := [str(lsa.location) for lsa in copies if lsa.fault and lsa.age < MAX_AGE]:
        domain.warnings.append(
            f"some LSAs are cut short or edited, and other copies of them were used: {first_few(passed_over)}."
        )
    _note_doubts(live, name_of, domain)
    return live


def damaged(lsa: Lsa) -> InputError:
    """The error for an LSA that has a `fault`, and no sound copy."""
    which = f"the LSA of {quoted(lsa.link_state_id)}" if lsa.link_state_id else "this LSA"
    return InputError(f"the output is cut short or edited: {which} {lsa.fault}. {_SAVE_AGAIN}", lsa.location)


def _router(lsa: Lsa, name_of: Callable[[str], str]) -> str:
    return name_of(lsa.advertiser or lsa.link_state_id or "")


def _rank(lsa: Lsa) -> tuple[bool, int, bool, bool, bool]:
    # After a flush, sequence numbers start again, so the advertising router's own copy settles a tie.
    is_own = lsa.source.holder == lsa.advertiser
    return not lsa.fault, lsa.sequence, is_own, lsa.age >= MAX_AGE, not lsa.unreachable


def _disagree(known: Lsa, lsa: Lsa, name_of: Callable[[str], str]) -> bool:
    """Whether two copies differ. It is an `InputError` if no change in the network can explain that."""
    comparable = not known.fault and not lsa.fault and max(known.age, lsa.age) < MAX_AGE
    if not comparable or bool(known.sequence) != bool(lsa.sequence) or known.content == lsa.content:
        return False
    router = quoted(_router(lsa, name_of))
    if lsa.kind == "router" and lsa.sequence == known.sequence != 0 and lsa.source is not known.source:
        raise InputError(
            f"the databases contradict each other: this LSA of {router} has the same sequence number "
            f"as the one in {known.location}, and other links. Either two routers have the router ID "
            f"{lsa.link_state_id}, or the output is from different networks or times. Save it again.",
            lsa.location,
        )
    if lsa.kind == "router" and lsa.source is known.source:
        raise InputError(
            f"the output is cut short or edited: {router} has another router LSA in the same area, on line "
            f"{known.location.line}, so the heading of an area or a process is missing. {_SAVE_AGAIN}",
            lsa.location,
        )
    return True


def _note_doubts(lsas: list[Lsa], name_of: Callable[[str], str], domain: RoutingDomain) -> None:
    verdicts = [(lsa, matches_checksum(lsa) if lsa.kind == "router" else None) for lsa in lsas]
    # Where addresses were replaced throughout, as before output is shared, checksums say nothing.
    checksums_count = sum(1 if verdict else -1 for _, verdict in verdicts if verdict is not None) >= 0
    doubts: dict[str, list[Lsa]] = defaultdict(list)
    for lsa, verdict in verdicts:
        if verdict is False and checksums_count:
            doubts["do not match their checksums, so the output is cut short or edited"].append(lsa)
        elif lsa.doubt and not verdict:
            doubts[lsa.doubt].append(lsa)
        if lsa.area_is_assumed:
            doubts["have no heading that names their area, and were taken to be in area 0"].append(lsa)
    for doubt, own in doubts.items():
        routers = first_few(dict.fromkeys(_router(lsa, name_of) for lsa in own), 6)
        domain.warnings.append(f"LSAs of {routers} {doubt}. The first is at {own[0].location}.")
