"""The parts of netlab's transformed topology that bear on the IGP. Other keys, with the passwords, are never read."""

from ipaddress import IPv4Address, IPv4Interface, IPv4Network
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from topologies.files.yaml_document import Section, as_list, parsed_by
from topologies.formats.igp_values import parse_area


def _flag(value: object) -> bool | None:
    return {"true": True, "false": False}.get(str(value).lower()) if isinstance(value, bool | str) else None


def _or_flag(value: object) -> object:
    return value if _flag(value) is None else _flag(value)


_Area = Annotated[str, parsed_by(lambda value: parse_area(str(value)))]
_Metric = Annotated[int, Field(ge=0, lt=2**24)]
_Prefix = Annotated[IPv4Network, BeforeValidator(lambda value: IPv4Network(str(value), strict=False))]
_Levels = Literal["level-1", "level-2", "level-1-2"]
_Address = Annotated[Literal[True, False] | IPv4Interface, BeforeValidator(_or_flag)]
"""True stands for an unnumbered interface."""


class _Part(Section):
    """netlab writes false for a part that is turned off, and true for one with its defaults."""

    model_config = ConfigDict(extra="ignore", coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _without_false(cls, data: object) -> object:
        if not isinstance(data, dict):
            return {} if _flag(data) else data
        return {key: value for key, value in data.items() if _flag(value) is not False}


class _Timers(_Part):
    hello: str | None = None
    dead: str | None = None


class _OspfLink(_Part):
    area: _Area = "0"
    cost: _Metric | None = None
    passive: bool = False
    network_type: Literal["point-to-point", "point-to-multipoint", "broadcast", "non-broadcast"] | None = None
    timers: _Timers = _Timers()


class _IsisLink(_Part):
    metric: _Metric | None = None
    cost: _Metric | None = None
    type: _Levels = "level-1-2"
    passive: bool = False
    network_type: str | None = None


class _Neighbour(_Part):
    node: str
    ifname: str | None = None


class _VlanUse(_Part):
    name: str | None = None
    access: str | None = None
    trunk: dict[str, Any] = Field(default_factory=dict)


class _Families(_Part):
    ipv4: bool = False
    ipv6: bool = False


class _Dhcp(_Part):
    client: _Families = _Families()


class NetlabInterface(_Part):
    """An interface. Its `neighbors` are the others on its link, or in its VLAN. `bandwidth` is in kbit/s."""

    ifname: str = "loopback"
    type: str = ""
    ipv4: _Address = False
    dhcp: _Dhcp = _Dhcp()
    bandwidth: Annotated[float, Field(ge=0)] = 0
    vrf: str | None = None
    shutdown: bool = False
    vlan: _VlanUse = _VlanUse()
    neighbors: tuple[_Neighbour, ...] = ()
    ospf: _OspfLink | None = None
    isis: _IsisLink | None = None


class NetlabRedistribution(_Part):
    """The options of a default route, or of an imported protocol."""

    always: bool = False
    cost: _Metric | None = None
    type: Literal["e1", "e2"] = "e2"
    policy: str | None = None


class _Range(_Part):
    ipv4: _Prefix | None = None
    cost: _Metric | None = None


class _OspfArea(_Part):
    area: _Area
    kind: Literal["regular", "stub", "nssa"] = "regular"
    inter_area: bool = False
    default: NetlabRedistribution | None = None
    range: tuple[_Range, ...] = ()
    filter: tuple[_Range, ...] = ()
    external_range: tuple[Any, ...] = ()
    external_filter: tuple[Any, ...] = ()


class _Igp(_Part):
    af: _Families = _Families(ipv4=True)
    imports: dict[str, NetlabRedistribution] = Field(default_factory=dict, alias="import")
    interfaces: tuple[NetlabInterface, ...] = ()


class NetlabOspf(_Igp):
    """An OSPF process. Only that of a VRF lists its `interfaces`."""

    process: str = "1"
    router_id: IPv4Address | None = None
    reference_bandwidth: Annotated[float, Field(gt=0)] | None = None
    default: NetlabRedistribution | None = None
    areas: tuple[_OspfArea, ...] = ()
    is_border: bool = Field(False, alias="_abr")


class NetlabIsis(_Igp):
    """An IS-IS process. Only that of a VRF lists its `interfaces`."""

    instance: str | None = None
    net: str | None = None
    type: _Levels = "level-2"


class _Vrf(_Part):
    vrfidx: str | None = None
    ospf: NetlabOspf | None = None
    isis: NetlabIsis | None = None


class _NextHop(_Part):
    ipv4: IPv4Address | None = None
    intf: str | None = None


class _Static(_Part):
    ipv4: Annotated[tuple[_Prefix, ...], BeforeValidator(as_list)] = ()
    nexthop: _NextHop = _NextHop()
    vrf: str | None = None


class _Routing(_Part):
    static: tuple[_Static, ...] = ()


class _Vlan(_Part):
    vni: str | None = None


class NetlabNode(_Part):
    """A node. `config` names the templates that are applied after netlab's own."""

    device: str = "none"
    module: tuple[str, ...] = ()
    config: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    loopback: NetlabInterface | None = None
    interfaces: tuple[NetlabInterface, ...] = ()
    ospf: NetlabOspf | None = None
    isis: NetlabIsis | None = None
    vrfs: dict[str, _Vrf] = Field(default_factory=dict)
    vlans: dict[str, _Vlan] = Field(default_factory=dict)
    routing: _Routing = _Routing()


class NetlabTopology(_Part):
    """A transformed topology."""

    nodes: dict[str, NetlabNode]
    plugin: tuple[str, ...] = ()
