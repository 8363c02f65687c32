"""Small networks that ran on FRR 8.4.4 in plain namespaces, without igplab.

Each folder has the routers' `show running-config`, their databases, and in truth.json their kernels' next hops.

- virtual-link: area 2 behind area 1, ranges with a cost and with not-advertise. Its external route is not in
  truth.json, because FRR never flooded the ASBR-summary across the virtual link.
- nssa: an NSSA and a stub area, default costs, static and connected routes, `network` statements.
- multipoint: a point-to-multipoint LAN, unnumbered links, and links with mismatched masks and network types.
- levels: three IS-IS areas, a LAN in both levels, parallel links, and a level 1 link between two areas.
- circuit-types: one database, of r0. It redistributes its connected routes into level 2, and only its own end of its
  link to r1 is level-2-only.
- multipoint-tie: lis-cr1 reaches nce-cr1 at one cost over a link and a point-to-multipoint LAN. It has lis-cr1's table.
- isis-defaults: two level 2 routers with `default-information originate always`, and their tables.
- isis-default-levels: fra-cr1 originates a default in level 1, and waw-cr1 in level 2. It has their tables.
- isis-level-2-circuits: level-2-only circuits on routers of both levels, and the tables after weights.csv was applied.
- isis-both-levels: both levels on every router of three areas. yul-cr1's level 1 database has the first LSP of
  ber-cr1, which is in another area.

`faults` has sketches of other vendors' output, and of labs.
"""

import gzip
from pathlib import Path

DATA = Path(__file__).parent / "data"
CAPTURES = ("virtual-link", "nssa", "multipoint", "levels")


def database(network, router):
    return gzip.decompress((DATA / network / f"lsdb/{router}.log.gz").read_bytes()).decode()


def configurations(network):
    return {file.name: file.read_text() for file in sorted((DATA / network / "configs").iterdir())}


def write_folder(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content)
    return folder


def weights(network):
    return sorted((arc.source, arc.target, arc.weight) for arc in network.arcs)


def advertised(network, *kinds):
    return {
        (own.router, str(own.prefix), own.kind, own.metric, own.forwarding_address and str(own.forwarding_address))
        for own in network.igp.prefixes
        if own.kind in kinds
    }  # fmt: skip
