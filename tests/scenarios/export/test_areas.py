"""Configuration for networks with areas, levels, LANs and drained routers."""

import pytest

import igplab
from tests.scenarios.export.test_plan import commands

OSPF = """\
igp: {process: core}
routers: {a: {}, b: {max_link_metric: 100}, c: {}, d: {max_metric: true}, e: {}}
links:
  - {lan: hub, hub: a, capacity: 1G, weight: 10, routers: {a: {interface: eth0}, b: {}, c: {}}}
  - {source: a, target: e, capacity: 1G, weight: 10, area: 7, interface: eth1}
  - {source: d, target: a, capacity: 1G, weight: 65535, weight_known: false, reverse_weight: 10, interface: eth2}
not_modelled: a has a static route.
"""
ISIS = """\
igp: {protocol: isis, process: core}
links:
  - {source: a, target: b, capacity: 1G, weight: 10, area: 1-2, interface: eth0}
  - {source: a, target: c, capacity: 1G, weight: 10, area: 1-2, level2_weight: 4, interface: eth1}
  - {source: a, target: d, capacity: 1G, weight: 10, area: 2, interface: eth2}
"""


@pytest.fixture
def exported(write):
    def change(content, source, target, form="frr", weight=30, loop_free=None):
        network = igplab.read_network(write("network.yaml", content))
        before = igplab.predict(network, igplab.read_demands("gravity", network))
        weights = network.with_weight(network.weights, network.arcs_between(source, target)[0], weight)
        return igplab.export(before, weights, form, loop_free=loop_free)

    return change


@pytest.mark.parametrize(
    ("content", "target", "form", "expected"),
    [
        (OSPF, "e", "iosxr", ["router ospf core area 7 interface eth1 cost {}"]),
        (OSPF, "e", "junos", ["set protocols ospf area 0.0.0.7 interface eth1 metric {}"]),
        (OSPF, "b", "junos", ["set protocols ospf area 0.0.0.0 interface eth0 metric {}"]),
        (ISIS, "b", "frr", ["interface eth0", " isis metric level-1 {}", " isis metric level-2 {}"]),
        (ISIS, "b", "ios", ["interface eth0", " isis metric {} level-1", " isis metric {} level-2"]),
        (ISIS, "b", "nxos", ["interface eth0", " isis metric {} level-1", " isis metric {} level-2"]),
        (ISIS, "b", "eos", ["interface eth0", " isis metric {}"]),
        (ISIS, "b", "junos", [f"set protocols isis interface eth0 level {n} metric {{}}" for n in (1, 2)]),
        (ISIS, "c", "frr", ["interface eth1", " isis metric level-1 {}"]),
        (ISIS, "d", "frr", ["interface eth2", " isis metric level-2 {}"]),
    ],
    ids=lambda value: "" if "\n" in value or isinstance(value, list) else value,
)
def test_an_interface_is_set_once_in_its_own_area_or_levels(exported, content, target, form, expected):
    result = exported(content, "a", target, form)
    for text, metric in ((result.change, 30), (result.rollback, 10)):
        own = [line for line in commands(text) if not line.startswith(("configure", "commit", "end"))]
        assert own == [line.format(metric) for line in expected]


def test_a_platform_with_one_metric_cannot_change_level_1_alone(exported):
    with pytest.raises(igplab.InputError, match="one metric for both levels"):
        exported(ISIS, "a", "c", "eos")


def test_the_rollback_never_configures_a_cost_that_is_not_known(exported, caplog):
    result = exported(OSPF, "d", "a")
    assert " ip ospf cost 30" in commands(result.change)
    assert "changes nothing until" in result.change
    assert commands(result.rollback) == []
    assert "NO COMMAND" in result.rollback
    assert "65535" not in result.change + result.rollback
    assert "rollback cannot restore" in caplog.text


def test_a_metric_that_the_router_cannot_advertise_is_refused(exported):
    with pytest.raises(igplab.InputError, match="b cannot advertise a metric above 100"):
        exported(OSPF, "b", "a", weight=101)


def test_the_head_lists_what_is_not_modelled_or_assumed(exported):
    assert exported(OSPF, "a", "e").change.splitlines()[2] == "! NOT MODELLED: a has a static route."
    plain = "links: [{source: a, target: b, capacity: 1G, weight: 1}]"
    assert exported(plain, "a", "b", "junos").change.splitlines()[2].startswith("# ASSUMED: OSPF area 0")


def test_the_head_says_that_the_new_weights_rest_on_a_guess(exported):
    square = "routers: {a: {max_paths: 1}, b: , c: , d: }\nlinks:\n" + "".join(
        f"- {{source: {a}, target: {b}, capacity: 1G, weight: {weight}}}\n"
        for a, b, weight in (("a", "b", 10), ("a", "c", 30), ("b", "d", 10), ("c", "d", 10))
    )
    assert "AFTER THE CHANGE: An ECMP limit" in exported(square, "a", "b", weight=30).change
    assert "AFTER THE CHANGE" not in exported(square, "a", "b", weight=11).change


def test_a_lab_is_configured_in_its_own_levels(write):
    network = igplab.read_network(write("network.yaml", ISIS))
    before = igplab.predict(network, igplab.read_demands("gravity", network))
    result = igplab.export(before, (30, 10, 30, 10, 30, 10), for_lab=True, loop_free=False)
    levels = {step.toward[0]: [line.split()[2] for line in step.commands[2:-1]] for step in result.steps}
    assert levels == {"b": ["level-1", "level-2"], "c": ["level-1"], "d": ["level-2"]}


def test_a_step_that_may_loop_is_marked(exported):
    assert "NOT SHOWN TO BE LOOP-FREE" in exported(OSPF, "a", "e", loop_free=False).change
    assert "LOOP-FREE" not in exported(OSPF, "a", "e").change
