"""The exported text on real routers: the change, its rollback, and the stage that their tables show."""

from dataclasses import replace

import pytest

import igplab
from scenarios.export.text import step_lines
from tests.scenarios.results import assert_checks_are_declared, assert_fits_schema
from topologies.vendors.cisco_style.writer import under_interface
from topologies.vendors.registry import CONFIG_WRITERS

pytestmark = pytest.mark.lab

SQUARE = "links:\n" + "".join(
    f"  - {{source: {a}, target: {b}, capacity: 10, weight: 10, weight_set: {a != 'A'}}}\n"
    for a, b in ("AB", "BC", "CD", "DA")
)


@pytest.fixture
def rehearse(write):
    def run(protocol="ospf"):
        write("n.yaml", SQUARE)
        write("w.csv", "source,target,weight\nA,B,15\nC,D,12\n")
        steps = "[{apply: {weights: w.csv, rollback: true}}, measure]"
        text = (
            f"network: n.yaml\ndemands: gravity\nlab: {{protocol: {protocol}, packets: 4000}}\nsteps: {steps}"
        )
        result = igplab.run(write("s.yaml", text))
        assert_fits_schema(result)
        assert_checks_are_declared(result)
        return {check["name"]: check for step in result["steps"] for check in step["checks"]}

    return run


def with_writer(monkeypatch, **commands):
    monkeypatch.setattr(
        "scenarios.export.steps.CONFIG_WRITERS", {"frr": CONFIG_WRITERS["frr"]._replace(**commands)}
    )


@pytest.mark.parametrize("protocol", ["ospf", "isis"])
def test_the_configurations_end_as_they_began_and_the_change_is_then_in_force(rehearse, protocol):
    checks = rehearse(protocol)
    assert [checks[name]["passed"] for name in ("rollout", "rollback", "weights", "routes")] == [True] * 4
    assert "all 4 routers ended as they began" in checks["rollback"]["detail"]


def test_a_rollback_that_fixes_an_automatic_cost_fails(rehearse, monkeypatch):
    with_writer(monkeypatch, remove_metric=under_interface("ip ospf cost 10", ""))
    rollback = rehearse()["rollback"]
    assert (rollback["passed"], rollback["detail"]) == (False, "A gained the line ip ospf cost 10")


def test_a_command_that_the_router_refuses_fails_the_rollout(rehearse, monkeypatch):
    with_writer(monkeypatch, set_metric=under_interface("ip ospf kost {metric}", ""))
    checks = rehearse()
    assert not checks["rollout"]["passed"]
    assert "kost" in checks["rollout"]["detail"]
    assert checks["weights"]["passed"]


def test_the_tables_tell_the_stage_after_each_step_and_in_any_order(cli, write, tmp_path):
    ring = igplab.read_network("ring:5")
    ring = replace(ring, arcs=tuple(replace(arc, weight=10) for arc in ring.arcs))
    with igplab.Lab(ring) as lab:
        log = lab.vtysh(ring.routers[0], "show ip ospf database router")
        network = igplab.read_network(write("lsdb.log", log), capacity="1G")
        demands = igplab.read_demands("gravity", network)
        weights = (50, *network.weights[1:5], 13, *network.weights[6:])
        igplab.write_weights(tmp_path / "w.csv", network, weights)
        steps = igplab.export(igplab.predict(network, demands), weights).steps
        names = dict(zip(network.routers, ring.routers, strict=True))
        assert any(not step.final for step in steps)

        def tables_after(step):
            if step:
                lab.vtysh(names[step.router], *step_lines(step, "Step"))
                lab.wait_quiescent()
            shown = (
                f"{own}# show ip route\n{lab.vtysh(name, 'show ip route')}" for own, name in names.items()
            )
            return write("routes.log", "".join(shown))

        for made, step in enumerate((None, *steps)):
            routes = tables_after(step)
            found = igplab.find_stage(network, weights, routes, demands=demands)
            assert (found.stages, found.matching) == (len(steps), (made,))
            unordered = igplab.find_stage(network, weights, routes)
            assert replace(found, stages=None, matching=()) == unordered
            if made == 1:
                flags = (
                    "--routes",
                    "routes.log",
                    "--weights",
                    "w.csv",
                    "--demands",
                    "gravity",
                    "--capacity",
                    "1G",
                )
                done = cli("verify", "lsdb.log", *flags)
                assert done.returncode == 1
                assert f"The routers are at stage 1 of {len(steps)}. Go on with step 2" in done.stdout
        assert "the change is complete" in str(unordered)

        odd = replace(
            steps[0],
            commands=tuple(line.replace(f"cost {steps[0].new}", "cost 11") for line in steps[0].commands),
        )
        found = igplab.find_stage(network, weights, tables_after(odd), demands=demands)
        assert (found.matching, len(found.made), found.under_way[0][-5:]) == ((), 1, "at 11")
        other = replace(odd, commands=tuple(line.replace("cost 11", "cost 2") for line in odd.commands))
        assert not igplab.find_stage(network, weights, tables_after(other)).found
