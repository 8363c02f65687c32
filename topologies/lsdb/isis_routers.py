"""What LSPs say of their routers: platforms, flags, and the protocols that are not modelled."""

from topologies.basics.log import first_few, pluralize
from topologies.lsdb.domain import RoutingDomain
from topologies.lsdb.lsp import MAX_NARROW_METRIC, Lsp
from topologies.model.igp_config import OTHER_PLATFORM


def add_platforms(copies: list[Lsp], domain: RoutingDomain) -> None:
    """Set what the output proves of each router that printed it. The others may be any vendor's, unless FRR did."""
    in_frr = {lsp.name for lsp in copies if lsp.platform == "frr"}
    own = {lsp.name: lsp for lsp in copies if lsp.is_own}
    for router in domain.routers:
        if lsp := own.get(router):
            domain.update(router, platform=lsp.platform, process=lsp.igp.process, vrf=lsp.vrf)
        elif router not in in_frr:
            domain.update(router, platform=OTHER_PLATFORM)


def add_flags(lsps: list[Lsp], domain: RoutingDomain) -> None:
    """Set the routers' overload bits and the limits of their metrics."""
    if hidden := dict.fromkeys(lsp.name for lsp in lsps if lsp.overloaded is None and lsp.fragment == "00"):
        domain.not_modelled.append(
            f"The output does not show the overload bit, the attached bit or the metric style of {first_few(hidden)}. "
            'The bits are taken as clear, and the metrics as wide. Junos shows them with "extensive".'
        )
    if overloaded := dict.fromkeys(lsp.name for lsp in lsps if lsp.overloaded and lsp.fragment == "00"):
        domain.warnings.append(
            f"the overload bit is set on {first_few(overloaded, 5)}, so no transit passes there."
        )
    for name in overloaded:
        domain.update(name, overloaded=True)
    if mixed := [
        lsp.name
        for lsp in lsps
        if lsp.name in overloaded and lsp.fragment == "00" and lsp.overloaded is False
    ]:
        domain.not_modelled.append(
            f"The overload bit of {first_few(mixed)} is set in one level, and is taken for both."
        )
    peers = [(lsp.name, peer) for lsp in lsps for peer in lsp.neighbours]
    beyond = {name for name, peer in peers if peer.metric > MAX_NARROW_METRIC}
    # While a router sends both styles, Junos and FRR keep its wide metrics within the narrow range too.
    if narrow := dict.fromkeys(name for name, peer in peers if not peer.wide and name not in beyond):
        domain.warnings.append(
            f"metrics are narrow on {pluralize(len(narrow), 'router')}, and cannot exceed {MAX_NARROW_METRIC} there: "
            f"{first_few(narrow, 5)}."
        )
    for name in narrow:
        domain.update(name, max_link_metric=MAX_NARROW_METRIC)


def note_other_protocols(lsps: list[Lsp], domain: RoutingDomain) -> None:
    """Note what the LSPs advertise beyond IPv4's shortest paths."""
    if subjects := sorted({subject for lsp in lsps for subject in lsp.out_of_scope}):
        domain.not_modelled.append(
            f"The database also has {' and '.join(subjects)}. Only IPv4 traffic on shortest paths is modelled."
        )
    if without := dict.fromkeys(lsp.name for lsp in lsps if lsp.speaks_ipv4 is False):
        domain.not_modelled.append(
            f"IPv4 is not among the protocols of {first_few(without, 5)}. Their links in the standard topology were "
            "kept, because SPF counts them, but they may forward no IPv4 traffic."
        )
