"""The keys of igplab's YAML format that make up an `IgpConfig`, for reading and for writing."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import MISSING, fields
from ipaddress import IPv4Address, IPv4Network
from itertools import groupby
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from topologies.basics.errors import InputError, check_known, error_context, quoted, suggest
from topologies.basics.units import parse_metric
from topologies.files.yaml_document import Document, Section, as_list, parsed_by
from topologies.formats.igp_values import check_area, parse_address, parse_area, parse_prefix
from topologies.formats.link_fields import NONE, plain_value
from topologies.model.builder import check_name
from topologies.model.destinations import as_prefix
from topologies.model.igp_config import (
    BACKBONE,
    OTHER_PLATFORM,
    AdvertisedPrefix,
    AreaRange,
    AreaType,
    IgpConfig,
    PrefixKind,
    RouterSettings,
    VirtualLink,
)
from topologies.vendors.registry import PLATFORMS, platform_name


def _lower(value: object) -> object:
    return value.lower() if isinstance(value, str) else value


def _default_cost(text: object) -> int | None:
    return None if _lower(text) == NONE else parse_metric(text)


def _parse_platform(text: object) -> str:
    check_known("platform", (*PLATFORMS, OTHER_PLATFORM), name := platform_name(str(text)))
    return name


AreaId = Annotated[str, parsed_by(parse_area)]
Prefix = Annotated[IPv4Network, parsed_by(parse_prefix)]
RouterMetric = Annotated[int, parsed_by(parse_metric)]
Names = Annotated[list[str], BeforeValidator(as_list)]
_Address = Annotated[IPv4Address, parsed_by(parse_address)]
_PlatformName = Annotated[str, parsed_by(_parse_platform)]


class _Range(Section):
    area: AreaId
    prefix: Prefix
    cost: RouterMetric | None = None
    advertise: bool = True
    nearest: bool = False


class RouterKeys(Section):
    """The keys of a router that make up its `RouterSettings`."""

    router_id: _Address | None = None
    loopback: _Address | None = None
    max_metric: bool = False
    max_metric_summaries: bool = False
    overloaded: bool = False
    max_paths: Annotated[int, Field(ge=1)] | None = None
    max_link_metric: Annotated[int, Field(ge=1, lt=2**24)] | None = None
    rfc1583: bool = False
    ranges: Annotated[list[_Range], BeforeValidator(as_list)] = Field([])
    no_summary: Annotated[list[AreaId], BeforeValidator(as_list)] = Field([])
    default_costs: dict[AreaId, Annotated[int | None, parsed_by(_default_cost)]] = Field({})
    isis_area: str | None = None
    propagates: bool = True
    leaks: Annotated[list[Prefix], BeforeValidator(as_list)] = Field([])
    platform: _PlatformName | None = None
    vendor: _PlatformName | None = None
    process: str | None = None
    vrf: str | None = None
    under_wildcard: Names = Field([])
    general_metric: Names = Field([])


class _Prefix(Section):
    prefix: Prefix
    router: Annotated[Names, Field(min_length=1)]
    kind: Annotated[PrefixKind, BeforeValidator(_lower)] = "internal"
    metric: Annotated[int, Field(ge=0, lt=2**32)] = 0
    area: AreaId | None = None
    forwarding_address: _Address | None = None
    distance: RouterMetric | None = None


class _VirtualLink(Section):
    source: str
    target: str
    area: AreaId


class IgpKeys(Section):
    """The top-level keys that make up an `IgpConfig`."""

    areas: dict[AreaId, Annotated[Literal["normal", "stub", "nssa"], BeforeValidator(_lower)]] = Field({})
    virtual_links: list[_VirtualLink] = Field([])
    prefixes: list[_Prefix] = Field([])
    groups: dict[str, Annotated[Names, Field(min_length=1)]] = Field({})
    not_modelled: Names = Field([])


_ONLY_IN = {
    "ospf": (
        "areas",
        "virtual_links",
        "max_metric",
        "max_metric_summaries",
        "ranges",
        "no_summary",
        "default_costs",
    ),
    "isis": ("overloaded", "isis_area", "leaks"),
}


def read_config(
    document: Document,
    keys: IgpKeys,
    routers: Mapping[str, RouterKeys],
    names: Collection[str],
    protocol: str,
) -> IgpConfig:
    """The `IgpConfig` of a file, in which `names` are all routers. An error has the line of the wrong value."""

    def router(name: str, *key: str | int) -> str:
        if name not in names:
            raise InputError(f"no router {quoted(name)}. {suggest(name, names)}", document.location(*key))
        return name

    _check_protocol(document, keys, protocol)
    area_types: dict[str, AreaType] = {area: kind for area, kind in keys.areas.items() if kind != "normal"}
    if BACKBONE in area_types:
        problem = "the backbone cannot be a stub area or an NSSA. Delete area 0 here."
        raise InputError(problem, document.location("areas", BACKBONE))
    settings = {}
    for name, own in routers.items():
        _check_protocol(document, own, protocol, "routers", name)
        if own.platform and own.vendor:
            problem = "vendor is another name for platform. Keep one of them."
            raise InputError(problem, document.location("routers", name, "vendor"))
        if (found := _settings(own)) != RouterSettings():
            settings[name] = found
    virtual_links = tuple(
        VirtualLink(
            router(link.source, "virtual_links", number, "source"),
            router(link.target, "virtual_links", number, "target"),
            link.area,
        )
        for number, link in enumerate(keys.virtual_links)
    )
    prefixes = _prefixes(document, keys.prefixes, router, protocol)
    groups = {}
    for group, members in keys.groups.items():
        check_name(group, "group", location := document.location("groups", group))
        if group in names or as_prefix(group):
            problem = (
                f"a demand to {quoted(group)} would mean a router or a prefix. Give the group another name."
            )
            raise InputError(problem, location)
        groups[group] = tuple(dict.fromkeys(router(name, "groups", group) for name in members))
    return IgpConfig(settings, area_types, virtual_links, prefixes, groups, tuple(keys.not_modelled))


def _check_protocol(document: Document, section: Section, protocol: str, *place: str) -> None:
    other, title = ("isis", "IS-IS") if protocol == "ospf" else ("ospf", "OSPF")
    for key in _ONLY_IN[other]:
        if getattr(section, key, None):
            raise InputError(
                f"{key} is a setting of {title}. Delete it, or write igp: {{protocol: {other}}}.",
                document.location(*place, key),
            )


def _settings(keys: RouterKeys) -> RouterSettings:
    values = {field.name: getattr(keys, field.name) for field in fields(RouterSettings)}
    values["ranges"] = tuple(AreaRange(**dict(own)) for own in keys.ranges)
    values["no_summary"], values["leaks"] = frozenset(keys.no_summary), tuple(keys.leaks)
    values["platform"], values["under_wildcard"] = keys.platform or keys.vendor, tuple(keys.under_wildcard)
    values["general_metric"] = tuple(keys.general_metric)
    return RouterSettings(**values)


def _prefixes(
    document: Document, entries: list[_Prefix], router: Callable[..., str], protocol: str
) -> tuple[AdvertisedPrefix, ...]:
    prefixes = []
    for number, entry in enumerate(entries):
        with error_context(document.location("prefixes", number)):
            check_area(entry.area, protocol)
            if protocol == "isis" and entry.kind in ("e1", "e2"):
                raise InputError(f"{entry.kind} is a kind of OSPF route. In IS-IS, leave the kind out.")
        for name in entry.router:
            own: dict[str, Any] = dict(entry) | {"router": router(name, "prefixes", number, "router")}
            prefixes.append(AdvertisedPrefix(**own))
    return tuple(prefixes)


def stated_fields(value: RouterSettings | AreaRange | AdvertisedPrefix) -> dict[str, Any]:
    """The fields that differ from their defaults, as YAML holds them."""
    stated = {}
    for field in fields(value):
        default = field.default if field.default_factory is MISSING else field.default_factory()
        if (own := getattr(value, field.name)) != default:
            stated[field.name] = plain_value("area", own) if field.name == "area" else _plain(own)
    return stated


def _plain(value: Any) -> Any:
    if isinstance(value, AreaRange):
        return stated_fields(value)
    if isinstance(value, Mapping):
        return {plain_value("area", area): NONE if cost is None else cost for area, cost in value.items()}
    if isinstance(value, frozenset):
        return [plain_value("area", area) for area in sorted(value, key=lambda area: (len(area), area))]
    if isinstance(value, tuple):
        return list(map(_plain, value))
    return str(value) if isinstance(value, IPv4Address | IPv4Network) else value


def config_fields(config: IgpConfig) -> dict[str, Any]:
    """The `IgpKeys` that a configuration needs. Adjacent advertisements that are alike share one entry."""
    prefixes = []
    for alike, run in groupby(map(stated_fields, config.prefixes), lambda own: own | {"router": None}):
        routers = [own["router"] for own in run]
        prefixes.append(alike | {"router": routers if len(routers) > 1 else routers[0]})
    keys = {
        "areas": _plain(config.area_types),
        "virtual_links": [
            {"source": link.first, "target": link.second, "area": plain_value("area", link.area)}
            for link in config.virtual_links
        ],
        "prefixes": prefixes,
        "groups": {group: list(members) for group, members in config.groups.items()},
        "not_modelled": list(config.not_modelled),
    }
    return {key: value for key, value in keys.items() if value}
