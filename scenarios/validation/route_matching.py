"""Whether a router's own route agrees with the predicted one, given what each vendor shows of a route."""

from scenarios.validation.table_pairs import arcs_of
from topologies.model.column_table import Forwarding
from topologies.model.routing_table import Route

_JUNOS_LISTS = 16
"""The most next hops that Junos lists for a route, unless `maximum-ecmp` raises that."""
_ALSO_SHOWN_AS = {
    "intra-area": ("internal",),
    "inter-area": ("internal",),
    **dict.fromkeys(("e1", "e2", "n1", "n2"), ("external",)),
    "leaked": ("level-1",),
    "attached": ("level-1",),
}
"""For each of the model's types of route, the wider ones under which some vendor shows it."""


def same_type(predicted_kind: str, path_type: str | None) -> bool:
    """Whether a route's type, as far as its router shows it, is the predicted one.

    >>> same_type("inter-area", "internal"), same_type("e2", "e1"), same_type("level-2", None)
    (True, False, True)
    """
    if path_type is None or predicted_kind in (path_type, "exit"):
        return True
    return path_type in _ALSO_SHOWN_AS.get(predicted_kind, ())


def same_next_hops(predicted: Forwarding | Route, actual: Forwarding | Route, limit: int | None) -> bool:
    """Whether a route has the predicted next hops. Under an ECMP limit, any of the tied ones will do."""
    used, tied = arcs_of(actual.next_hops), arcs_of(predicted.ties or predicted.next_hops)
    if not (used <= tied and len(used) == len(predicted.next_hops)):
        return False
    # A Junos router that installs one next hop still lists them all.
    listed = arcs_of(actual.ties)
    return not listed or limit != 1 or listed == tied or (listed < tied and len(listed) >= _JUNOS_LISTS)
