"""`igplab routes`, `igplab verify`, the verify step, and what a verdict says of its witnesses."""

import json
import re
import shutil
from xml.etree import ElementTree

import pytest

import igplab
from igplab.report.markdown import render_summary
from tests.square_tables import NETWORK, SECOND_HOP_OF_A, A, B, log
from topologies.basics.log import collect_notes

PRODUCTION = ("areas", "lan", "drained", "max-paths", "exits", "isis", "everything")
TO_B = "O>* 10.255.0.2/32 [110/10] via 10.0.1.2, eth1, weight 1, 00:00:08\n"
STATIC = "S>* {} [1/0] via 10.0.2.2, eth2, weight 1, 00:00:08\n"


@pytest.fixture
def square(write):
    def read(a=A, network=NETWORK, command="show ip route"):
        routes = write("routes.log", log("a", a, command) + log("b", B))
        return igplab.read_network(write("square.yaml", network), routes=routes, needs_capacities=False)

    return read


def test_equal_tables_pass_and_routers_without_one_are_listed(square):
    found = igplab.verify(square())
    assert (found.passed, found.checked, found.routers) == (True, 16, ("a", "b"))
    assert found.not_checked == ("No table was given for 2 routers: c; d.",)


@pytest.mark.parametrize(
    ("table", "prefix", "cause"),
    [
        (A.replace(TO_B, ""), "10.255.0.2/32", "missing"),
        (A.replace(TO_B, TO_B.replace("110/10", "110/11")), "10.255.0.2/32", "other weights"),
        (A.replace(TO_B, TO_B.replace("1.2, eth1", "2.2, eth2")), "10.255.0.2/32", "stale table"),
        (
            A.replace(TO_B, TO_B.replace("10.0.1.2, eth1", "10.7.0.2, eth7")),
            "10.255.0.2/32",
            "10.7.0.2 on eth7",
        ),
        (A.replace(TO_B, TO_B.replace(">*", ">r")), "10.255.0.2/32", "not in the FIB"),
        (A.replace(TO_B, STATIC.format("10.255.0.2/32")), "10.255.0.2/32", "a static route overrides"),
        (A.replace(TO_B, TO_B.replace("O>", "B>")), "10.255.0.2/32", "a BGP route overrides"),
        (A + STATIC.format("10.0.3.1/32"), "10.0.3.1/32", "a static route takes addresses"),
        (A + TO_B.replace("10.255.0.2", "10.255.9.9"), "10.255.9.9/32", "an area that was not read"),
        (A.replace("C>* 10.0.2.0/30", "C>* 10.8.2.0/30"), "10.0.2.0/30", "an interface is down"),
    ],
    ids=range(10),
)
def test_a_difference_is_found_with_its_cause(square, table, prefix, cause):
    found = igplab.verify(square(table))
    assert [(own.router, own.prefix) for own in found.mismatched] == [("a", prefix)]
    assert cause in found.mismatched[0].cause
    assert not found.passed


def test_other_weights_are_named(square):
    network = square()
    weights = network.with_weight(network.weights, network.arcs_between("a", "b")[0], 7)
    causes = {own.cause for own in igplab.verify(network, weights=weights).mismatched}
    assert "other weights, or a stale table: the tables give a → b the cost 10, not 7" in causes


def test_routes_outside_the_igp_are_listed_and_do_not_fail(square):
    management = "K>* 0.0.0.0/0 [0/0] via 172.20.0.1, eth0, 00:00:38\n"
    found = igplab.verify(
        square(management + A + "C>* 172.20.0.0/24 is directly connected, eth0, 00:00:38\n")
    )
    assert found.passed
    assert found.not_modelled == ("1 kernel route on a, to prefixes that the IGP does not carry.",)
    assert "1 connected route on a, on interfaces outside the IGP." in found.not_checked


def test_a_table_of_one_protocol_is_compared_without_its_connected_routes(square):
    own = "".join(line for line in A.splitlines(keepends=True) if line[0] != "C")
    found = igplab.verify(square(own, command="show ip route ospf"))
    assert (found.passed, found.checked) == (True, 13)


def test_a_router_that_never_splits_has_a_limit_of_one(square):
    with collect_notes() as notes:
        network = square(A.replace(SECOND_HOP_OF_A, ""))
    assert [network.igp.of(router).max_paths for router in "ab"] == [1, None]
    assert "ECMP limit of 1 from the routing tables of a" in notes[0]
    assert igplab.verify(network).passed


def test_more_next_hops_than_the_stated_limit_are_a_difference(square):
    (mismatch,) = igplab.verify(square(network=NETWORK.replace("a: {", "a: {max_paths: 1, "))).mismatched
    assert "more next hops than its ECMP limit of 1" in mismatch.cause


def test_nothing_to_compare_is_a_failure(square, cli):
    square(network="links: [{source: a, target: b, weight: 1}]")
    done = cli("verify", "square.yaml", "--routes", "routes.log", "--json")
    found = json.loads(done.stdout)
    assert (done.returncode, found["passed"], found["checked"]) == (1, False, 0)
    assert "no prefixes" in found["not_checked"][0]


def test_a_file_without_tables_fails_verify_and_is_bad_input_elsewhere(square, write, cli):
    square()
    write("routes.log", "")
    done = cli("verify", "square.yaml", "--routes", "routes.log")
    assert (done.returncode, "show ip route" in done.stderr) == (1, True)
    assert "FAILED: no route could be compared" in done.stdout
    assert cli("routes", "square.yaml", "--routes", "routes.log").returncode == 2
    assert cli("verify", "square.yaml", "--routes", "missing.log").returncode == 2
    write("routes.log", log("z", TO_B))
    assert "nothing could be verified" in prove(cli, "--routes", "routes.log").stderr


def test_routes_prints_the_tables_of_a_state_without_capacities(square, cli):
    square()
    done = cli("routes", "square.yaml", "--router", "a", "--fail", "a", "b", "--json")
    routes = {route["prefix"]: route for route in json.loads(done.stdout)["routes"]}
    assert routes["10.255.0.2/32"] == {
        "router": "a",
        "prefix": "10.255.0.2/32",
        "kind": "intra-area",
        "cost": 30,
        "next_hops": [{"router": "c", "interface": "eth2", "address": "10.0.2.2"}],
    }
    assert "10.0.1.0/30" not in routes
    assert not done.stderr


def prove(cli, *words):
    return cli(
        "prove", "square.yaml", "--capacity", "1G", "--demands", "gravity", "--backend", "model", *words
    )


def test_prove_fails_if_verify_does_and_its_scenario_repeats_that(square, cli, tmp_path):
    square(A.replace(TO_B, STATIC.format("10.255.0.2/32")))
    done = prove(cli, "--routes", "routes.log", "--out", "out")
    assert done.returncode == 1
    assert "FAILED: 1 of 1 check failed on your routers' tables" in done.stdout
    assert "a static route overrides" in (tmp_path / "out/report.html").read_text()
    (tmp_path / "routes.log").unlink()
    again = igplab.run(tmp_path / "out/scenario/scenario.yaml", backend="model")
    assert (again["passed"], again["witnesses"]) == (False, ["model", "routers"])
    assert again["steps"][0]["verification"]["mismatched"][0]["prefix"] == "10.255.0.2/32"


def test_a_plain_pass_never_covers_what_was_left_out(square, cli, tmp_path):
    square()
    assert "\nPASSED: " in prove(cli, "--routes", "routes.log").stdout
    square(network=NETWORK + "not_modelled: [a has a route map.]\n")
    done = prove(cli, "--routes", "routes.log", "--out", "out")
    assert done.returncode == 0
    assert "the tables of 2 of your 4 routers.\nLeft out: a has a route map.\nPASSED IN PART: " in done.stdout
    result = json.loads((tmp_path / "out/result.json").read_text())
    assert result["not_modelled"] == ["a has a route map."]
    assert "PASSED IN PART" in render_summary([result])
    assert "a has a route map." in render_summary([result])
    suite = ElementTree.parse(tmp_path / "out/junit.xml").find("testsuite")
    assert suite.find("properties/property").get("value") == "model, routers"
    assert suite.find("testcase[skipped]").get("name") == "a has a route map."
    warned = cli("evaluate", "square.yaml", "--capacity", "1G", "--demands", "gravity").stderr
    assert warned.count("a has a route map.") == 1


def test_a_verdict_lists_open_ties_and_says_that_the_users_routers_were_not_asked(square, cli):
    square(network=NETWORK.replace("a: {", "a: {max_paths: 1, "))
    printed = prove(cli).stdout
    assert "Your own routers were not a witness" in printed
    assert "Left out: Which equal-cost next hops are kept under the ECMP limit of a." in printed


def test_the_step_needs_tables_and_follows_the_state(square, write):
    square()
    start = "network: square.yaml\ncapacity: 1G\ndemands: gravity\nsteps:\n"
    with pytest.raises(igplab.InputError, match="line 5: verify has no routing tables"):
        igplab.run(write("s.yaml", start + "  - verify\n"), backend="model")
    steps = "  - verify: routes.log\n  - fail: {link: [a, b]}\n  - verify: {routes: routes.log}\n"
    result = igplab.run(write("s.yaml", start + steps), backend="model")
    assert [step["verification"]["passed"] for step in result["steps"][::2]] == [True, False]


def production(shared, name, source, routes="routes"):
    folder = shared / "production" / name
    names = folder / "names.csv" if source == "lsdb" else None
    return igplab.read_network(folder / source, names=names, routes=folder / routes, needs_capacities=False)


@pytest.mark.parametrize("source", ["configs", "lsdb"])
@pytest.mark.parametrize("name", PRODUCTION)
def test_real_tables_are_as_predicted_and_not_those_of_other_weights(shared, name, source):
    network = production(shared, name, source)
    found = igplab.verify(network)
    assert (found.mismatched, found.routers) == ((), network.routers)
    assert found.checked >= sum(map(len, network.tables.values()))
    assert found.not_checked == found.not_modelled == ()
    changed = igplab.read_weights(shared / "production" / name / "changed/weights.csv", network)
    assert igplab.verify(network, weights=changed).mismatched


def test_a_difference_is_traced_to_the_weight_where_it_begins(shared):
    network = production(shared, "isis", "configs")
    changed = igplab.read_weights(shared / "production/isis/changed/weights.csv", network)
    causes = {own.cause for own in igplab.verify(network, weights=changed).mismatched}
    assert any(
        re.fullmatch("further on, at urc-cr1: .* urc-cr1 → vie-cr1 the cost 20, not 1", own) for own in causes
    )


def test_the_limits_in_real_tables_are_those_of_the_configurations(shared):
    from_tables, configured = (production(shared, "max-paths", source) for source in ("lsdb", "configs"))
    for router in configured.routers:
        assert from_tables.igp.of(router).max_paths == configured.igp.of(router).max_paths


def test_a_limit_that_a_configuration_lacks_is_a_difference(shared, tmp_path):
    folder = shutil.copytree(shared / "production/max-paths", tmp_path / "production/max-paths")
    for file in (folder / "configs").iterdir():
        file.write_text(file.read_text().replace(" maximum-paths 1\n", ""))
    causes = {own.cause for own in igplab.verify(production(tmp_path, "max-paths", "configs")).mismatched}
    assert causes == {"an ECMP limit (maximum-paths): no route of this router has more next hops than 1"}


def test_one_missing_next_hop_on_a_router_that_splits_elsewhere_is_a_difference(shared, tmp_path):
    folder = shutil.copytree(shared / "production/max-paths", tmp_path / "production/max-paths")
    file = folder / "routes/ber-cr1.log"
    lines = file.read_text().splitlines(keepends=True)
    lines.remove(next(line for line in lines if line.startswith("  *")))
    file.write_text("".join(lines))
    (mismatch,) = igplab.verify(production(tmp_path, "max-paths", "lsdb")).mismatched
    assert (mismatch.router, mismatch.prefix) == ("ber-cr1", "10.0.5.0/30")
    assert "uses 3 elsewhere" in mismatch.cause


def test_frr_need_not_install_the_host_route_of_a_point_to_multipoint_neighbour(write):
    network = """
routers: {a: {loopback: 10.255.0.1}, b: {loopback: 10.255.0.2}, c: {loopback: 10.255.0.3}}
links:
  - lan: radio
    hub: a
    weight: 20
    subnet: 10.0.16.0/28
    routers: {a: {interface: eth3, address: 10.0.16.1}, b: {address: 10.0.16.2}, c: {address: 10.0.16.3}}
prefixes:
  - {prefix: 10.255.0.1/32, router: a}
  - {prefix: 10.255.0.2/32, router: b}
  - {prefix: 10.255.0.3/32, router: c}
"""
    table = """\
C>* 10.0.16.0/28 is directly connected, eth3, 00:00:23
O>* 10.0.16.1/32 [110/0] is directly connected, eth3, weight 1, 00:00:23
O   10.0.16.2/32 [110/20] via 10.0.16.2, eth3 inactive, weight 1, 00:00:18
O   10.0.16.3/32 [110/20] via 10.0.16.3, eth3 inactive, weight 1, 00:00:18
C>* 10.255.0.1/32 is directly connected, lo, 00:00:23
O>* 10.255.0.2/32 [110/20] via 10.0.16.2, eth3, weight 1, 00:00:18
O   10.255.0.3/32 [110/20] via 10.0.16.3, eth3 inactive, weight 1, 00:00:18
"""
    routes = write("routes.log", log("a", table))
    found = igplab.verify(
        igplab.read_network(write("n.yaml", network), routes=routes, needs_capacities=False)
    )
    assert [own.prefix for own in found.mismatched] == ["10.255.0.3/32"]
    assert any(own.startswith("2 host routes on a") for own in found.not_checked)
