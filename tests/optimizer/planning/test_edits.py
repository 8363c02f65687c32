"""What-if edits to networks with areas, prefixes and LANs."""

from dataclasses import replace

import pytest

import igplab
from optimizer.analysis.instance import ProblemInstance
from optimizer.planning.edits import apply_edits
from topologies.model.routing_table import NextHop, Route

NETWORK = """\
areas: {2: stub}
routers:
  a: {ranges: {area: 2, prefix: 10.2.0.0/16}, no_summary: 2}
  b: {max_link_metric: 63, max_paths: 1}
  c:
  d:
  e:
links:
  - {source: a, target: e, capacity: 1G, weight: 10, area: 2}
  - {lan: core, capacity: 10G, weight: 10, routers: [a, b, c]}
  - {source: a, target: d, capacity: 1G, weight: 100, area: 1}
  - {source: b, target: d, capacity: 1G, weight: 50, area: 1}
virtual_links: [{source: a, target: b, area: 1}]
prefixes:
  - {prefix: 0.0.0.0/0, router: [b, c], kind: e2}
  - {prefix: 10.2.1.0/24, router: e}
groups: {transit: [b, c], peer: d}
"""
DEMANDS = "source,target,demand\na,0.0.0.0/0,5\nd,10.2.1.9,7\nd,transit,2\na,d,1\nc,peer,3\n"
ISIS = """\
igp: {protocol: isis}
routers: {a: {isis_area: "49.1"}, b: {isis_area: "49.1"}, c: {isis_area: "49.2"}, d: {isis_area: "49.2"}}
links:
  - {source: a, target: b, capacity: 1G, weight: 10, area: 1-2}
  - {source: b, target: c, capacity: 1G, weight: 10, area: 2}
  - {source: c, target: d, capacity: 1G, weight: 10, area: 1}
"""


@pytest.fixture
def instance(write):
    network = igplab.read_network(write("network.yaml", NETWORK))
    return ProblemInstance(network, igplab.read_series(write("d.csv", DEMANDS), network), network.weights)


def listed(instance):
    matrix = instance.series[0]
    cells = zip(*matrix.rates.nonzero(), strict=True)
    return {f"{matrix.routers[row]} {matrix.destinations[to]}": matrix.rates[row, to] for row, to in cells}


@pytest.mark.parametrize(
    ("edit", "area"),
    [
        ("add-link a d 1G", "1"),
        ("add-link a b 1G", "0"),
        ("add-link a b 1G 2ms area 1", "1"),
        ("add-site f 1G to a d", "1"),
        ("add-site f 1G to a like d area 2", "2"),
    ],
)
def test_a_new_link_is_in_the_area_that_its_routers_share(instance, edit, area):
    assert apply_edits(instance, edit).network.arc_areas[-2:] == (area, area)


def test_routers_that_share_no_area_need_one_named(instance):
    with pytest.raises(igplab.InputError, match="d is in 1; e is in 2"):
        apply_edits(instance, "add-link d e 1G")


def test_level_1_stays_inside_an_isis_area(write):
    network = igplab.read_network(write("isis.yaml", ISIS))
    instance = ProblemInstance(network, igplab.read_series("gravity", network), network.weights)
    for edit, level in (("add-link a b 1G", "1-2"), ("add-link a c 1G", "2"), ("add-site e 1G to d", "1")):
        assert apply_edits(instance, edit).network.arc_areas[-1] == level
    assert apply_edits(instance, "add-site e 1G to d").network.igp.of("e").isis_area == "49.2"
    with pytest.raises(igplab.InputError, match="level 1 cannot join them"):
        apply_edits(instance, "add-link a d 1G level 1")


def test_a_new_link_keeps_to_its_routers_largest_metric(instance):
    assert apply_edits(instance, "add-link b d 10M").weights[-2:] == (63, 63)


def test_a_new_site_may_copy_traffic_to_prefixes(instance):
    added = {"f 10.2.1.9/32": 7, "f transit": 2, "a f": 1}
    assert listed(apply_edits(instance, "add-site f 1G to a like d")) == listed(instance) | added


def test_a_removed_site_takes_its_prefixes_and_their_traffic(instance):
    smaller = apply_edits(instance, "remove-site e; remove-site b")
    config = smaller.network.igp
    assert [(str(own.prefix), own.router) for own in config.prefixes] == [("0.0.0.0/0", "c")]
    assert (config.groups["transit"], config.virtual_links, config.area_types) == (("c",), (), {})
    assert (list(config.routers), config.of("a").ranges, config.of("a").no_summary) == (["a"], (), set())
    assert listed(smaller) == {"a 0.0.0.0/0": 5, "d transit": 2, "a d": 1, "c peer": 3}
    with pytest.raises(igplab.InputError, match='d is the only exit of "peer"'):
        apply_edits(instance, "remove-site d")


def test_a_variant_that_cuts_traffic_off_gets_a_note(instance, caplog):
    igplab.what_if(instance.network, instance.series, "remove-link a e", iterations=50, bound=False)
    assert 'With "remove-link a e", 7 Mbit/s does not arrive' in caplog.text


def test_upgrades_on_a_lan_are_ranked_by_interface(write):
    network = igplab.read_network(
        write("lan.yaml", "links: [{lan: L, capacity: 1G, weight: 1, routers: [a, b, c]}]")
    )
    demands = igplab.read_demands(write("d.csv", "source,target,demand\na,c,600\nb,c,500\n"), network)
    (best,) = igplab.rank_upgrades(network, demands, candidates=1, iterations=50)
    assert (best.link, best.capacity, best.value_before, best.value) == ("c@L", 2000, 1.1, 0.6)


def test_a_routing_table_follows_the_new_numbers_of_arcs(instance):
    (arc,) = instance.network.arcs_between("b", "d")
    tables = {"b": {"d": Route("d", "ospf", 50, (NextHop("d", arc=arc),))}}
    instance = replace(instance, network=replace(instance.network, tables=tables))
    network = apply_edits(instance, "remove-link a e").network
    assert [hop.arc for hop in network.tables["b"]["d"].next_hops] == network.arcs_between("b", "d")


@pytest.mark.parametrize(
    ("edit", "upgraded"),
    [
        ("upgrade-link c@core x2", "ca cb"),
        ("upgrade-site c x2", "ca cb"),
        ("upgrade-link b c x2", "ba bc ca cb"),
    ],
)
def test_an_upgrade_on_a_lan_is_of_whole_interfaces(instance, edit, upgraded):
    arcs = apply_edits(instance, edit).network.arcs
    assert sorted(arc.source + arc.target for arc in arcs if arc.capacity == 20000) == upgraded.split()


def test_removing_a_link_on_a_lan_removes_the_first_routers_interface(instance):
    assert {arc.link for arc in apply_edits(instance, "remove-link c a").network.arcs if arc.lan} == {"a-b"}


@pytest.mark.parametrize(
    ("name", "grown"), [("0.0.0.0/0", {"a 0.0.0.0/0": 10}), ("e", {"d 10.2.1.9/32": 14})]
)
def test_growth_reaches_prefixes(instance, name, grown):
    assert listed(apply_edits(instance, f"grow {name} 2")) == listed(instance) | grown
