"""Writes the OSPF databases of a large network in FRR's layout, for the benchmark of reading them."""

from ipaddress import IPv4Address

AREAS, ROUTERS_IN_AREA, PREFIXES_ON_ROUTER = 6, 50, 15
_HEADER = """\
  Options: 0x2  : *|-|-|-|-|-|E|-
  LS Flags: 0x6
  LS Type: {kind}-LSA
  Link State ID: {name}
  Advertising Router: {router}
  LS Seq Number: 80000003
  Checksum: 0xda53
  Length: {length}

"""
_LINK = """\
    Link connected to: {}
     (Link ID) Neighboring Router ID: {}
     (Link Data) Router Interface address: {}
      Number of TOS metrics: 0
       TOS 0 Metric: {}

"""
_HOST, _SUBNET = "255.255.255.255", "255.255.255.252"


def _ring(area):
    """Return an area's routers. Each area but the backbone takes two of the backbone's as its border routers."""
    own = [f"10.255.{area}.{number + 1}" for number in range(ROUTERS_IN_AREA)]
    return [f"10.255.0.{2 * area}", f"10.255.0.{2 * area + 1}", *own] if area else own


def _stubs(area, place):
    """Return the address, the mask and the cost of each stub network of a router in an area."""
    ring = _ring(area)
    stubs = [(f"10.{area}.{link % len(ring)}.0", _SUBNET, 10) for link in (place - 1, place)]
    if not area or place > 1:
        stubs += [(ring[place], _HOST, 0)]
        stubs += [(f"172.{16 + area}.{place}.{n}", _HOST, 0) for n in range(PREFIXES_ON_ROUTER)]
    return stubs


def _costs(area, router):
    """Return a router's cost to each prefix of one of its areas."""
    ring, costs = _ring(area), {}
    for place in range(len(ring)):
        steps = abs(place - ring.index(router))
        for address, mask, cost in _stubs(area, place):
            total = 10 * min(steps, len(ring) - steps) + cost
            costs[address, mask] = min(total, costs.get((address, mask), total))
    return costs


def _router_lsas(area):
    ring = _ring(area)
    for place, router in enumerate(ring):
        before = (place - 1) % len(ring)
        links = [
            ("another Router", ring[before], f"10.{area}.{before}.2", 10),
            ("another Router", ring[(place + 1) % len(ring)], f"10.{area}.{place}.1", 10),
            *(("Stub Network", *stub) for stub in _stubs(area, place)),
        ]
        body = f"   Number of Links: {len(links)}\n\n" + "".join(_LINK.format(*link) for link in links)
        yield _HEADER.format(kind="router", name=router, router=router, length=24 + 12 * len(links)) + body


def _summary_lsas(area):
    borders = {router: other for other in range(1, AREAS) for router in _ring(other)[:2]}
    inner = {router: _costs(other, router) for router, other in borders.items()}
    for router in _ring(area)[:2] if area else borders:
        costs = _costs(0, router) if area else inner[router]
        for far in (far for far in borders if area and borders[far] != area):
            distance = costs[far, _HOST]
            for prefix, cost in inner[far].items():
                costs[prefix] = min(distance + cost, costs.get(prefix, distance + cost))
        for (address, mask), cost in costs.items():
            body = (
                f"  Network Mask: /{int(IPv4Address(mask)).bit_count()}\n        TOS: 0  Metric: {cost}\n\n"
            )
            yield _HEADER.format(kind="summary", name=address, router=router, length=28) + body


def write_databases(folder):
    """Write a log for each router, with the router and summary LSAs of its areas. Return their size in bytes."""
    lsas = {
        (title, area): list(make(area))
        for title, make in (("Router", _router_lsas), ("Summary", _summary_lsas))
        for area in range(AREAS)
    }
    size = 0
    for number, router in enumerate(dict.fromkeys(own for area in range(AREAS) for own in _ring(area))):
        age, parts = f"  LS age: {number}\n", []
        for (title, area), own in lsas.items():
            if router in _ring(area):
                parts += [
                    f"r{number}# show ip ospf database {title.lower()}\n\n OSPF Router with ID ({router})\n\n"
                ]
                parts += [f"  {title} Link States (Area 0.0.0.{area})\n\n", age, age.join(own)]
        size += (folder / f"r{number}.log").write_text("".join(parts))
    return size
