from ipaddress import IPv4Address, IPv4Network

import pytest

from igplab import InputError
from topologies.model.builder import NetworkBuilder, ParsedArc
from topologies.model.igp import IgpInstance
from topologies.model.igp_config import AdvertisedPrefix, IgpConfig, RouterSettings, VirtualLink

SAME_ID = RouterSettings(router_id=IPv4Address("10.0.0.1"))


def line(areas, protocol="ospf", **config):
    """Routers a, b, c and so on in a line, with a link in each of the areas."""
    builder = NetworkBuilder("line", igp=IgpInstance(protocol), config=IgpConfig(**config))
    for source, target, area in zip("abcd", "bcde", areas, strict=False):
        builder.add_link(*ParsedArc(source, target, capacity=10, weight=70, area=area).both_ways())
    return builder.finish("line.yaml")


@pytest.mark.parametrize(
    ("areas", "config", "message"),
    [
        ("01", {"routers": {"z": SAME_ID}}, '"z" has settings, but there is no such router'),
        ("01", {"prefixes": (AdvertisedPrefix(IPv4Network("10.0.0.0/8"), "z"),)}, '"z" advertises 10.0.0.0/8'),
        ("01", {"groups": {"a": ("b",)}}, 'a router and a group are both named "a"'),
        ("01", {"routers": {"a": SAME_ID, "c": SAME_ID}}, '"a" and "c" have the same router ID'),
        ("01", {"routers": {"b": RouterSettings(max_link_metric=63)}}, 'metric 70, but "b" can advertise at most 63'),
        ("01", {"area_types": {"0": "stub"}}, r"area 0 \(a; b\) is given the type stub"),
        ("12", {}, "area 0, is missing.*area 1 has a, b; area 2 has b, c"),
        ("012", {"virtual_links": (VirtualLink("b", "d", "1"),)}, '"d" is not in it'),
        ("012", {"virtual_links": (VirtualLink("b", "c", "1"),), "area_types": {"1": "nssa"}}, '"c" crosses area 1'),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)  # fmt: skip
def test_what_no_routers_could_run_is_refused(areas, config, message):
    with pytest.raises(InputError, match=f"line.yaml: .*{message}"):
        line(areas, **config)


def test_level_1_stays_inside_one_isis_area():
    routers = {"a": RouterSettings(isis_area="49.0001"), "b": RouterSettings(isis_area="49.0002")}
    assert line("2", "isis", routers=routers).areas == ("2",)
    with pytest.raises(InputError, match=r'"a" is in area 49\.0001 and "b" in 49\.0002'):
        line("1", "isis", routers=routers)


def test_a_split_backbone_gets_a_note_unless_a_virtual_link_joins_it(caplog):
    line("010", virtual_links=(VirtualLink("b", "c", "1"),))
    assert not caplog.text
    line("010")
    assert "the backbone is in 2 parts: nothing in area 0 joins c; d to a; b" in caplog.text


def test_a_routers_links_on_a_lan_share_its_interfaces_capacity(caplog):
    builder = NetworkBuilder("lan")
    for ends, capacity in (("ab", 10), ("ac", 1), ("bc", None)):
        builder.add_link(*ParsedArc(*ends, capacity=capacity, weight=1, lan="switch").both_ways())
    assert {(arc.source, arc.capacity) for arc in builder.finish("lan").arcs} == {
        ("a", 10),
        ("b", 10),
        ("c", 1),
    }
    assert "a on switch" in caplog.text
