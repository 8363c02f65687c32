import json
import time
from dataclasses import replace

import pytest

import igplab
from tests import examples, samples


def exported(network, changes, form, **options):
    before = igplab.predict(network, igplab.read_demands("gravity", network))
    weights = [changes.get(arc.address, arc.weight) for arc in network.arcs]
    return igplab.export(before, weights, form, loop_free=False, **options)


def commands(text):
    return [line for line in text.splitlines() if line[0] not in "!#"]


@pytest.fixture
def network(write):
    log = samples.ios(area="0.0.0.5", process="core") + "\nGi0/3   1   5   10.1.0.1/30   10   P2P   1/1\n"
    return igplab.read_network(write("log.txt", log), capacity="10G")


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("frr", "configure terminal|interface Gi0/3| ip ospf cost {}|end"),
        ("ios", "configure terminal|interface Gi0/3| ip ospf cost {}|end"),
        ("eos", "configure terminal|interface Gi0/3| ip ospf cost {}|end"),
        ("NX-OS", "configure terminal|interface Gi0/3| ip ospf cost {}|end"),
        ("iosxr", "configure terminal|router ospf core area 5 interface Gi0/3 cost {}|commit|end"),
        ("junos", "configure|set protocols ospf area 0.0.0.5 interface Gi0/3 metric {}|commit and-quit"),
    ],
)
def test_the_change_and_its_rollback(network, form, expected):
    result = exported(network, {"10.1.0.1": 99}, form)
    assert commands(result.change) == expected.format(99).split("|")
    assert commands(result.rollback) == expected.format(10).split("|")


def test_a_lan_interface_is_set_once_and_an_unknown_name_is_a_blank(network, caplog):
    (step,) = exported(network, {"10.4.0.4": 8}, "ios").steps
    assert (step.router, step.toward) == ("10.0.0.4", ("10.0.0.1", "10.0.0.3"))
    assert step.commands[1] == "interface <INTERFACE WITH 10.4.0.4>"
    assert "No name is known for 1 interface" in caplog.text


def test_the_search_keeps_one_weight_on_a_lan_interface(network):
    plan = igplab.optimize(network, igplab.read_demands("fortz-thorup", network), iterations=5000)
    assert plan.after.mlu < plan.before.mlu
    assert all(
        plan.weights[arc] == plan.weights[tied[0]] for arc, tied in enumerate(network.same_interface_arcs)
    )


def test_isis_metrics_are_multiplied_back(write):
    network = igplab.read_network(write("log.txt", samples.isis(factor=10_000)), capacity=1)
    before = igplab.predict(network, igplab.read_demands("gravity", network))
    weights = (network.weights[0] // 2, *network.weights[1:])
    (step,) = igplab.export(before, weights, "ios", loop_free=False).steps
    assert step.commands[2] == f" isis metric {step.old // 2} level-2"
    assert step.old in (100_000, 200_000, 300_000)


def test_steps_follow_the_rollout_and_the_rollback_undoes_them_in_reverse(abilene):
    plan = igplab.optimize(*abilene, max_changes=3, iterations=20_000)
    result = igplab.export(plan.before, plan.weights, "junos")
    assert [(step.router, step.old, step.new) for step in result.steps] == [
        (stage.source, stage.old, stage.new) for stage in plan.rollout
    ]
    assert [(step.link, step.new) for step in result.rollback_steps] == [
        (step.link, step.old) for step in result.steps[::-1]
    ]


@pytest.mark.parametrize("form", ["frr", "junos"])
def test_users_text_stays_in_comments(form):
    network = examples.network_of(zip(samples.ODD_NAMES, samples.ODD_NAMES[1:], strict=False))
    arcs = tuple(replace(arc, interface="eth0\nreload", address="a") for arc in network.arcs)
    result = exported(replace(network, name="x\nreload?", arcs=arcs), {"a": 2}, form)
    assert len(set(commands(result.change))) == (4 if form == "frr" else 3)
    assert "reload" not in "".join(commands(result.change))
    assert all(name in result.change for name in samples.ODD_NAMES)


def test_three_commands_lead_from_router_output_to_configuration(cli, write, tmp_path):
    write("log.txt", samples.ios())
    write("d.csv", "from;to;Gbps\n10.0.0.1;10.0.0.3;12,5\n")
    inputs = ("log.txt", "--capacity", "10G", "--demands", "d.csv")
    plan = json.loads(
        cli("optimize", *inputs, "--max-changes", 2, "--iterations", 9000, "-o", "w.csv", "--json").stdout
    )
    proof = json.loads(cli("prove", *inputs, "--weights", "w.csv", "--backend", "model", "--json").stdout)
    assert cli("export", *inputs, "--weights", "w.csv", "--format", "ios", "-o", "c.txt").returncode == 0
    assert proof["steps"][0]["predicted"]["mlu"] == 1.25
    assert proof["steps"][-1]["predicted"]["mlu"] == plan["after"]["mlu"] < 0.7
    change, rollback = ((tmp_path / name).read_text() for name in ("c.txt", "c-rollback.txt"))
    assert all(
        f"cost {changed['new']}\n" in change and f"cost {changed['old']}\n" in rollback
        for changed in plan["changes"]
    )


def test_convert_writes_demands_beside_the_network_and_spares_its_input(cli, tmp_path):
    assert cli("convert", "abilene", "a.graph", "--demands", "gravity").returncode == 0
    network = igplab.read_network(tmp_path / "a.graph")
    assert igplab.read_demands(None, network).rates == pytest.approx(
        igplab.read_demands("gravity", network).rates
    )
    assert "this is an input" in cli("convert", "a.graph", "a.graph").stderr


@pytest.mark.parametrize(
    ("log", "protocol", "command"),
    [
        (samples.isis(), None, " isis metric level-2 7"),
        (samples.isis(level=1), None, " isis metric level-1 7"),
        (samples.isis(factor=10_000), None, " isis metric level-2 35"),
        (samples.isis(), "ospf", " ip ospf cost 7"),
        (samples.ios(area="0.0.0.5"), None, " ip ospf cost 7"),
        (samples.ios(), "isis", " isis metric level-2 7"),
    ],
)
def test_commands_for_a_lab_are_those_of_the_protocol_that_it_runs(write, log, protocol, command):
    """A lab of a network with prefixes has the real level and scale of metrics, which is 5 for the largest here."""
    network = igplab.read_network(write("log.txt", log), capacity=1)
    before = igplab.predict(network, igplab.read_demands("gravity", network))
    arc = next(number for number, arc in enumerate(network.arcs) if arc.lan is None)
    weights = [7 if number == arc else weight for number, weight in enumerate(network.weights)]
    result = igplab.export(before, weights, loop_free=False, for_lab=True, protocol=protocol)
    assert commands(result.change)[2:] == [command, "end"]
    setting, _, metric = command.rpartition(" ")
    assert commands(result.rollback)[2] == f"{setting} {network.weights[arc] * int(metric) // 7}"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"protocol": "isis"}, "only for a lab"),
        ({"protocol": "is-is", "for_lab": True}, 'Did you mean "isis"'),
    ],
)
def test_a_protocol_that_cannot_be_used_is_refused(network, options, message):
    with pytest.raises(igplab.InputError, match=message):
        exported(network, {}, "frr", **options)


def test_an_isis_network_is_not_told_to_run_an_ospf_command(write, caplog):
    network = igplab.read_network(write("log.txt", samples.isis()), capacity=1)
    exported(network, {arc.address: 7 for arc in network.arcs}, "ios")
    assert '"show ip interface brief"' in caplog.text
    assert "ospf" not in caplog.text.lower()


@pytest.mark.lab
def test_an_isis_lab_takes_the_change_and_its_rollback(write):
    links = "".join(
        f"  - {{source: {a}, target: {b}, capacity: 1G, weight: 5}}\n" for a, b in ("AB", "BC", "AC")
    )
    network = igplab.read_network(
        write("n.yaml", "igp: {protocol: isis, area: 1, scale: 100}\nlinks:\n" + links)
    )
    before = igplab.predict(network, igplab.read_demands("gravity", network))
    (a_to_b,), (a_to_c,) = network.arcs_between("A", "B"), network.arcs_between("A", "C")
    weights = network.with_weight(network.weights, a_to_c, 30)
    result = igplab.export(before, weights, loop_free=False, for_lab=True)
    with igplab.Lab(network, protocol="isis") as lab:
        for steps, metric, next_hop in ((result.steps, 30, a_to_b), (result.rollback_steps, 5, a_to_c)):
            for step in steps:
                lab.vtysh(step.router, *step.commands)
            deadline = time.monotonic() + 120
            while lab.read_next_hops()[0, 2] != (next_hop,) and time.monotonic() < deadline:
                time.sleep(0.2)
            assert lab.read_next_hops()[0, 2] == (next_hop,)
            assert lab.read_weights()[a_to_c] == metric
