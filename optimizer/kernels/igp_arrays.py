"""The arrays of the evaluator for a network that is not flat: one with areas, prefixes, LANs or drained routers.

Routing has three layers, and a weight change passes through them in turn.

1. SPF inside each area. A *node* is one router in one area. The flat kernels keep the distances and next hops
   between all nodes, on a graph in which the areas are separate components.
2. Summaries. A *table* stands for prefixes that are advertised alike, or for an AS boundary router (ASBR). It has
   *origins* at some nodes, and each border node may advertise a summary of it.
3. Forwarding. A *row* is a destination, with an *entry* for each prefix that covers it, longest first. Each router
   selects its route from the first two layers, and the traffic follows those next hops.

A pair of fields `first_x` and `end_x` is a range of positions in the array of x, or else in `Igp.lists`.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from optimizer.kernels.arrays import UNREACHABLE, Indices, Model
from topologies.model.network import Floats, Integers

Records: TypeAlias = Any
"""A NumPy array of one of the record types below. All their fields are integers."""
Small: TypeAlias = NDArray[np.int32]

FAR = 1 << 32
"""Above the cost of any route."""
COST_MASK = FAR - 1
NO_ROUTE = 1 << 62
KIND_SHIFT, E2_SHIFT = 58, 33
"""A route's *key* packs its kind, an E2 metric, one bit of preference and its cost. The lowest key wins."""
INTRA_AREA, INTER_AREA, LEAKED, E1, E2, HOT_POTATO, CONNECTED, OWN_EXIT = range(8)
"""The kinds of route. IS-IS's levels 1 and 2 are the first two."""
ATTACHED_COST = 1 << 31
"""Added to the cost of IS-IS's default toward an attached router, so that any advertised default wins."""
LS_INFINITY = 0xFFFFFF
MAX_METRIC_SUMMARY = 0xFF0000
"""What a border router in `max-metric` advertises for every summary, if it `drains_summaries`."""

BACKBONE_AREA, NORMAL_AREA, STUB_AREA, NSSA = range(4)
"""The types of area. IS-IS's level 2 is the backbone."""
IS_BORDER, HAS_BACKBONE, IS_TRANSIT, HAS_TRANSIT = 1, 2, 4, 8
"""The flags of a node: its router is a border router, or has a backbone adjacency; a virtual link crosses this area,
or any of the router's."""
IS_ATTACHED, IS_TRANSLATOR = 16, 32
"""More flags: its router is attached to other IS-IS areas, or is elected to translate this NSSA's type 7 LSAs."""
TYPE_5, TYPE_7, GROUP = range(3)
"""The types of external advertisement."""
INSTALLED, TIED_BEFORE = 1, 2
"""The flags of a next hop: the real router uses it, and it is on a shortest path under the initial weights."""

ARRIVES, FORWARDS, GUESSED_TIE, NEW_TIE = range(4)
DROPPED, DISCARDED, MISDELIVERED, LOOPS = range(UNREACHABLE, UNREACHABLE + 4)
"""What a router does with a row's traffic. An `IgpModel` keeps this outcome in `routing.distance`."""
RANK = 4
"""There, a router that forwards has a multiple of this added."""

ROUTE_ALL, COMMIT, SET_WEIGHT, UNDO, SLACK, ARC_IN_CHANNEL = range(6)
"""The operations that a search may ask for."""
DRAWS = 1 << 30
"""A random draw is passed as a whole number below this."""

LOST, ON_NEW_TIES, INTO_DRAINED = range(3)
PRESENT, SAVED, ALLOWED = range(3)
"""The columns and the rows of `IgpState.side_effects`."""


def _record(names: str) -> np.dtype[np.void]:
    """A record type. A name with a question mark may be -1, and the others are unsigned, which indexes faster."""
    wide = ("metric?", "cost?", "offset", "default_cost?")
    kinds = [
        np.int64 if name in wide else np.int32 if name.endswith("?") else np.uint32 for name in names.split()
    ]
    return np.dtype(list(zip(names.replace("?", "").split(), kinds, strict=True)), align=True)


ROUTER = _record(
    "first_node end_node first_arc end_arc max_paths follows_frr max_metric drains_summaries rfc1583 hears_type_5 "
    "anchored id_rank isis_area"
)
"""`anchored` is 1 if it has a backbone prefix of its own, and 2 if it borders a part that was not read. `id_rank` is
its place in the order of router IDs."""
NODE = _record(
    "router area type sink border? first_border end_border first_arc end_arc first_member end_member "
    "first_table end_table"
)
"""Traffic reaches a node at its `sink`, which is another node, without outgoing arcs, if the router is overloaded.
The borders and the members (nodes) are those of its area. The tables are those with an origin here."""
BORDER = _record("node sink router no_summary default_cost?")
ARC = _record("head in_area also_in_area? fixed_weight? rank first_table end_table")
"""An arc is `in_area` in the first layer, and `also_in_area` for IS-IS's second level, there perhaps at a
`fixed_weight`. A lower `rank` wins a tie. The tables are those with an origin that depends on it."""
AREA_ARC = _record("arc? head segment? via_node? via_sink?")
"""An arc of the first layer, perhaps across an OSPF broadcast `segment`. A virtual link has no `arc`, and follows the
paths from `via_node` to `via_sink`."""
TABLE = _record(
    "first_origin end_origin first_range end_range first_use end_use is_asbr asbr? is_default is_anycast"
)
"""The ranges are those that are this very prefix. A use is a row, and then the position of one of its entries."""
ORIGIN = _record("router sink arc? metric?")
"""An origin with an `arc` is withdrawn while that is down, and has its weight if `metric` is -1."""
POLICY = _record("blocked range? is_plain")
"""For a table and a border: whether it may not be advertised into that area, and that area's range that covers it.
It is plain if it has no origin in the area, and no external route depends on its cost."""
RANGE = _record("router node table advertise discards nearest cost? first_component end_component")
COMPONENT = _record("table offset")
ROW = _record("first_entry end_entry")
ENTRY = _record("table? owner? delivers first_external end_external")
"""`owner` has the destination's address on a link. Unless the entry `delivers`, traffic that leaves by it is lost."""
EXTERNAL = _record(
    "type kind router? advertiser? area? owner? is_default p_bit translator? source? first_table end_table metric?"
)
"""Its traffic leaves at `router`. Its tables are the `advertiser`'s, and then those that cover its forwarding
address, which `owner` has. A group's are those that cover the router's loopback. A type 7 LSA has an `area`.
A translation with a `translator` exists only while that node is elected, and reaches the sink `source`."""
SHARED_ARC = _record("arc sending receiving")


class Igp(NamedTuple):
    """What does not depend on the weights. A metric is `scale` times a weight."""

    routers: Records
    nodes: Records
    borders: Records
    arcs: Records
    area_arcs: Records
    tables: Records
    origins: Records
    policy: Records
    ranges: Records
    components: Records
    rows: Records
    entries: Records
    externals: Records
    lists: Indices
    choices: NDArray[np.uint8]
    """[rows, arcs]: the flags of next hops. It has no rows if no router limits ECMP."""
    scale: int
    is_isis: bool


class Lsdb(NamedTuple):
    """All that route selection reads of the present state. Its arrays are those of the rest of an `IgpModel`."""

    weight: Small
    distance: Small
    hop_count: NDArray[np.uint16]
    hops: Indices
    summary: Integers
    flags: Small
    range_cost: Integers
    visits: Small
    """[2, nodes]: scratch space, with row 0 all zero."""


class IgpState(NamedTuple):
    """What depends on the weights, beyond the first layer and the rows' routing."""

    summary: Integers
    """[tables, borders]: the cost that each border advertises in its area, or FAR."""
    summary_log: Integers
    """The undo log. Row 0 starts with its length, and each later row is a position and its old cost."""
    flags: Small
    range_cost: Integers
    """[2, ranges]: now and at the last commit. It is FAR for a range that covers nothing reachable."""
    deepest: Small
    """[rows, areas]: no router in the area uses an entry past this position."""
    has_loop: NDArray[np.uint8]
    side_effects: Floats
    """[3, 3]: traffic that a search must not increase."""
    usage: Floats
    """The load of each channel, and last a penalty if a side effect is above what is allowed."""


class Selection(NamedTuple):
    """The routes selected for one row, by router. A router's `ties` start at its first arc, with those that it uses."""

    outcome: Small
    key: Integers
    entry: Small
    hop_count: Small
    tie_count: Small
    ties: Indices
    marked: Integers
    """[arcs]: scratch space, all NO_ROUTE between routers."""


class SelectedRoutes(NamedTuple):
    """The routes of all rows, as [rows, routers] and [rows, arcs]. `entry` counts from the row's first."""

    outcome: Small
    key: Integers
    entry: Small
    hops: NDArray[np.bool_]
    ties: NDArray[np.bool_]


class IgpWork(NamedTuple):
    """Short lists, and working space that is all zero between changes."""

    border_routers: Small
    virtual_arcs: Small
    on_segments: Small
    shared_arcs: Records
    into_drained: Small
    stale_count: Small
    stale: Indices
    is_stale: NDArray[np.uint8]
    """[rows] and [rows, routers]: the routers that must select their routes again."""
    stale_table: NDArray[np.uint8]
    stale_ranges: NDArray[np.uint8]
    """[routers]"""
    old_summary: Integers
    offers: Indices
    selection: Selection
    selected: SelectedRoutes
    total: float
    """The sum of all demands."""


class IgpModel(NamedTuple):
    """All arrays of one evaluator. Kernels take it by reference; see `references`."""

    rows: Model
    """The third layer, with `per_capacity` for `state.usage`."""
    areas: Model
    igp: Igp
    state: IgpState
    lsdb: Lsdb
    work: IgpWork
