"""What a demand's target stands for: a router, a group of exits, or the addresses of a prefix."""

from ipaddress import IPv4Network

from topologies.basics.errors import InputError, quoted, suggest
from topologies.model.network import Network, normalize_name


def as_prefix(text: str) -> IPv4Network | None:
    """A prefix or an address as a prefix, or None for any other text.

    >>> [str(as_prefix(text)) for text in ("192.0.2.7", "192.0.2.7/24", "Chicago", "7")]
    ['192.0.2.7/32', '192.0.2.0/24', 'None', 'None']
    """
    try:
        return IPv4Network(text.strip(), strict=False)
    except ValueError:
        return None


def find_group(network: Network, text: str) -> str | None:
    """The name of a group of exits, or None. Case is ignored if that is unambiguous, as for routers."""
    if text in network.igp.groups:
        return text
    alike = [group for group in network.igp.groups if normalize_name(group) == normalize_name(text)]
    return alike[0] if len(alike) == 1 else None


def destination_name(network: Network, text: str) -> str:
    """The name of a demand's target in `Matrix.destinations`: a router's name, a group's, or a prefix with its length.

    A router's name or alias comes first, so a router ID means the router. Raises `InputError` for anything else.
    """
    if (number := network.find_router(text)) is not None:
        return network.routers[number]
    if (group := find_group(network, text)) is not None:
        return group
    # Without any prefixes, an address is far more likely to be a mistyped router ID.
    has_prefixes = network.igp.prefixes or any(arc.subnet for arc in network.arcs)
    if (prefix := as_prefix(text)) is not None and has_prefixes:
        return str(prefix)
    if prefix is not None and "/" in text:
        raise InputError(
            f"{quoted(text)} is a prefix, and the network has none. Read it from the routers' configurations or "
            "databases, or list its prefixes in a YAML file."
        )
    raise InputError(f"no router {quoted(text)}. {suggest(text, [*network.routers, *network.igp.groups])}")
