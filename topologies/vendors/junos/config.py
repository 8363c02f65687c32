"""The configurations of Junos, in braces or as `set` commands."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from ipaddress import IPv4Address

from topologies.basics.errors import InputError
from topologies.configs import values
from topologies.configs.reader import ConfigReader, ConfigText
from topologies.configs.router import ProcessName, RouterConfiguration
from topologies.configs.rules import PlatformRules
from topologies.vendors.junos import config_vocabulary as vocabulary
from topologies.vendors.junos.config_groups import inherit
from topologies.vendors.junos.config_instance import RoutingInstance
from topologies.vendors.junos.config_interfaces import add_interfaces, unit_name
from topologies.vendors.junos.config_isis import isis_process
from topologies.vendors.junos.config_ospf import ospf_process
from topologies.vendors.junos.config_static import own_routes
from topologies.vendors.junos.config_syntax import FILTER_ACTIONS, LOST_WILDCARD, parse_tree, unmasked
from topologies.vendors.junos.config_tree import ConfigNode, StatementError

_RULES = PlatformRules(
    "junos",
    "Junos",
    assumed_speed=100_000,
    loopback_cost=0,
    loopback_subnet=True,
    secondaries_form_adjacencies=True,
    external_metric=0,
    default_route_metric=0,
    always_default_metric=0,
    isis_loopback_metric=0,
    isis_passive_metric=None,
)
_ECMP = 16


def _parse(parts: Sequence[ConfigText]) -> RouterConfiguration:
    (part,) = parts
    root = parse_tree(part)
    try:
        inherit(root)
        return _router(root, part)
    except StatementError as error:
        raise values.malformed(_RULES.title, error.keyword, part.location(error.line or None)) from None
    except RecursionError:
        problem = "this configuration nests its statements more deeply than Junos does. Check that it is one."
        raise InputError(problem, part.location()) from None


def _router(root: ConfigNode, part: ConfigText) -> RouterConfiguration:
    config = RouterConfiguration(_RULES, part.location(), root.at("system").value("host-name", unmasked))
    units = add_interfaces(config, root, part)
    max_paths = _max_paths(config, root)
    for instance in _instances(config, root, units):
        protocols, options = instance.node.at("protocols"), instance.node.at("routing-options")
        router_id = options.value("router-id", values.address) or _router_id(instance)
        if instance.vrf is None:
            config.router_id, config.runs_bgp = router_id, "bgp" in protocols
        elif not protocols.keys() & {"ospf", "isis"}:
            continue
        for features, node in ((vocabulary.PROTOCOLS, protocols), (vocabulary.ROUTING_OPTIONS, options)):
            config.unmodelled += [(None, features[keyword]) for keyword in node if keyword in features]
        routes, name = own_routes(instance), ProcessName(vrf=instance.vrf)
        config.static_routes += [own.route for own in routes if own.route.source == "static"]
        if "ospf" in protocols:
            ospf = config.ospf[name] = ospf_process(instance, routes)
            ospf.router_id, ospf.max_paths = router_id, max_paths
        if "isis" in protocols:
            isis = config.isis[name] = isis_process(instance, routes)
            isis.max_paths = max_paths
    config.unmodelled += [(None, feature) for feature in _other_features(root)]
    config.unmodelled = sorted(set(config.unmodelled), key=lambda own: (own[1], own[0] or ""))
    return config


def _instances(
    config: RouterConfiguration, root: ConfigNode, units: Mapping[str, ConfigNode]
) -> list[RoutingInstance]:
    """The master instance and the others, each with its interfaces."""
    nodes: dict[str | None, ConfigNode] = {None: root}
    for vrf, node in root.at("routing-instances").items():
        nodes[unmasked(vrf)] = node
        for name in node.at("interface"):
            if port := config.interfaces.get(unit_name(name)):
                port.vrf = unmasked(vrf)
    policies = root.at("policy-options")
    instances = {vrf: RoutingInstance(config, vrf, node, policies, units) for vrf, node in nodes.items()}
    for name, port in config.interfaces.items():
        instances[port.vrf].ports[name] = port
    return list(instances.values())


def _router_id(instance: RoutingInstance) -> IPv4Address | None:
    """The loopback's primary address. Without one, the first interface to come up gives the router ID."""
    ports = sorted(instance.ports.values(), key=lambda port: not port.is_loopback)
    addresses = (own.ip for port in ports if not port.shutdown for own in port.addresses)
    return next((own for own in addresses if not own.is_loopback and not own.is_link_local), None)


def _max_paths(config: RouterConfiguration, root: ConfigNode) -> int:
    """Junos forwards over one next hop, unless the forwarding table's export policy balances the load."""
    policies = root.at("policy-options", "policy-statement")
    names = root.at("routing-options", "forwarding-table", "export")
    if names.keys() - policies.keys():
        config.unmodelled.append((None, vocabulary.MISSING_POLICY))
    chain = [policies.at(name) for name in names]
    terms = [term for policy in chain for term in (*policy.at("term").values(), policy)]
    balancing = [at for at, term in enumerate(terms) if term.at("then", "load-balance")]
    if not balancing:
        return 1
    for_all = next((at for at in balancing if not terms[at].at("from")), None)
    passed_over = (term.at("then") for term in terms[:for_all])
    if for_all is None or any(
        "load-balance" not in own and own.keys() & {"accept", "reject"} for own in passed_over
    ):
        config.unmodelled.append(
            (None, "Load balancing for only some routes, which was taken to be for all,")
        )
    limit = partial(values.number, lowest=1)
    given = (root.at(section).value("maximum-ecmp", limit) for section in ("routing-options", "chassis"))
    return next(filter(None, given), _ECMP)


def _other_features(root: ConfigNode) -> Iterator[str]:
    if LOST_WILDCARD in root:
        yield "A group's block that has lost its name, and was taken to be <*>,"
    if root.at("logical-systems") or root.at("logical-routers"):
        yield "Routing in logical systems, which were left out,"
    if "zones" in root.at("security"):
        yield "The filtering of traffic and of IGP packets by security zones"
    firewall = root.at("firewall")
    filters = (*firewall.at("filter").values(), *firewall.at("family", "inet", "filter").values())
    if any(term.at("then").keys() & FILTER_ACTIONS for own in filters for term in own.at("term").values()):
        yield "Filter-based forwarding"


_PORT = r"(?:[a-z]{2,3}\d?-\d+/|(?:lo|ae|em|fxp|reth|st|me)\d|irb\b|vlan\b|interface-range )"
_COMMANDS = rf"[ \t]*set (?:groups \S+ )?(?:system host-name |interfaces {_PORT}|protocols (?:ospf|isis) )"
_BRACES = (
    r"(?:interfaces|protocols|routing-options) \{"
    rf"|[ \t]*(?:replace: )?interfaces \{{\s{{1,80}}(?:inactive: )?{_PORT}"
)
READER = ConfigReader(
    signature=f"{_COMMANDS}|{_BRACES}",
    banner=r"## Last (?:commit|changed): |(?:set )?version \"?\d+\.\d[A-Z]|#RANCID-CONTENT-TYPE: jun",
    marks={_COMMANDS: 10, _BRACES: 10},
    parse=_parse,
)
