import re
from collections import Counter
from dataclasses import replace
from ipaddress import IPv4Network

import pytest

from igplab import InputError, read_network
from tests import samples
from tests.topologies.captures import DATA, advertised, configurations, database, weights, write_folder
from topologies.model.igp_config import AreaRange, VirtualLink


@pytest.fixture
def read(tmp_path):
    return lambda files, **options: read_network(write_folder(tmp_path, files), capacity="10G", **options)


def captured(name, folder="lsdb", **options):
    return read_network(DATA / name / folder, capacity="10G", **options)


def edit_lsa(log, kind, name, router, edit):
    """Apply `edit` to the text of each live copy of one LSA."""
    head = rf"LS Type: {kind}-LSA\n  Link State ID: {name} .*\n  Advertising Router: {router}\n"
    parts = re.split("(?=  LS age: )", log)
    edited = "".join(edit(part) if re.search(head, part) else part for part in parts)
    assert edited != log
    return edited


def test_ranges_and_virtual_links_are_inferred():
    """The expected values are what the routers were configured with, except that only a hidden prefix shows."""
    igp = captured("virtual-link").igp
    assert igp.virtual_links == (VirtualLink("birch", "elm", "1"),)
    assert igp.of("birch").ranges == (AreaRange("1", IPv4Network("10.1.0.0/16"), 77),)
    assert set(igp.of("elm").ranges) == {
        AreaRange("2", IPv4Network("10.2.0.0/16")),
        AreaRange("2", IPv4Network("172.20.5.0/24"), advertise=False),
    }
    assert igp.of("gum").ranges == igp.not_modelled == ()


@pytest.mark.parametrize("folder", ["lsdb", "json"])
def test_area_types_and_exits_are_those_of_the_configurations(folder):
    network, configured = captured("nssa", folder), captured("nssa", "configs")
    birch = network.igp.of("birch")
    assert network.igp.area_types == {"1": "nssa", "2": "stub"}
    assert (birch.no_summary, birch.default_costs) == ({"1"}, {"1": 25, "2": 7})
    assert network.igp.not_modelled == ()
    # Only gum's own database shows the route that it cannot flood, and the JSON is from birch and fir.
    expected = [own[1:] for own in advertised(configured, "e1", "e2") if folder == "lsdb" or own[0] != "gum"]
    assert Counter(own[1:] for own in advertised(network, "e1", "e2")) == Counter(expected)


def test_isis_levels_come_from_several_routers():
    network = captured("levels")
    arcs = {
        (arc.target, arc.area, arc.weight, arc.level2_weight, bool(arc.lan))
        for arc in network.arcs
        if arc.source == "birch"
    }
    assert arcs == {
        ("ash", "1", 5, None, True),
        ("cedar", "1-2", 5, 50, True),
        ("cedar", "1-2", 30, None, False),
        ("cedar", "2", 4, None, False),
        ("elm", "2", 20, None, False),
    }
    assert [network.igp.of(name).isis_area for name in ("ash", "elm", "gum")] == [
        "49.0001",
        "49.0002",
        "49.0003",
    ]
    assert not network.igp.of("birch").propagates


def test_redistributed_subnets_and_mismatched_circuit_types():
    network = captured("circuit-types")
    assert {(arc.target, arc.area, str(arc.subnet)) for arc in network.arcs if arc.source == "r0"} == {
        ("r1", "2", "10.0.0.0/30"),
        ("r2", "1", "10.0.1.0/30"),
        ("r4", "2", "10.0.8.0/30"),
        ("r5", "2", "10.0.10.0/30"),
    }
    assert "r0 and r1 have mismatched circuit types" in network.igp.not_modelled[0]


def test_routes_that_pass_between_isis_levels_are_no_prefixes_of_the_border_router(read):
    def level(number, lsps):
        lines = [f"IS-IS Level-{number} Link State Database:"]
        for name, entries in lsps.items():
            lines += [
                f"{name}.00-00 0x00000007 0x8145 988 0/0/0",
                *(f"  Metric: {entry}" for entry in entries),
            ]
        return "\n".join(lines) + "\n"

    first = {
        "a": ["5 IS-Extended b.00", "1 IP 10.0.0.1/32"],
        "b": ["7 IS-Extended a.00", "9 IP-Interarea 10.0.0.3/32"],
    }
    second = {
        "b": ["9 IS-Extended c.00", "8 IP 10.0.0.1/32"],
        "c": ["9 IS-Extended b.00", "0 IP 10.0.0.3/32"],
    }
    network = read({"b.log": level(1, first) + level(2, second)})
    assert {own[:2] for own in advertised(network, "internal")} == {
        ("a", "10.0.0.1/32"),
        ("c", "10.0.0.3/32"),
    }
    assert (network.igp.of("b").propagates, network.igp.of("b").leaks) == (
        True,
        (IPv4Network("10.0.0.3/32"),),
    )


def test_a_folder_takes_host_names_and_one_log_keeps_router_ids(write):
    folder, log = captured("nssa"), read_network(DATA / "nssa/lsdb/birch.log.gz", capacity="1G")
    assert (folder.name, folder.routers[:2], log.routers[:2]) == (
        "nssa",
        ("ash", "birch"),
        ("10.255.0.1", "10.255.0.2"),
    )
    assert folder.router("10.255.0.2") == log.router("birch") == 1
    names = write("names.csv", "router ID,name\n10.255.0.1,ash\n10.255.0.2,Birch 2\n")
    renamed = captured("nssa", names=names)
    assert renamed.routers[:2] == ("ash", "Birch 2")
    assert renamed.igp.of("Birch 2").no_summary == {"1"}


def test_the_backbone_alone_knows_the_rest_by_summaries(read, caplog):
    network = read({"ash.log": database("nssa", "ash")})
    assert len(network.routers) == 3
    assert ("10.255.0.2", "10.255.2.6/32", "summary", 10, None) in advertised(network, "summary")
    assert "known only by the summaries of 10.255.0.2; 10.255.0.3" in network.igp.not_modelled[0]
    assert network.igp.not_modelled[0] in caplog.text


def test_an_asbr_that_was_not_read_lies_behind_its_border_routers(read):
    network = read({"fir.log": database("virtual-link", "fir")})
    assert {(own.router, own.distance) for own in network.igp.prefixes if not own.prefix.prefixlen} == {
        ("10.255.2.4", 23)
    }


@pytest.mark.parametrize(("name", "router", "exits"), [("nssa", "gum", 1), ("levels", "ash", 2)])
def test_a_stub_area_or_level_1_alone_has_its_default_routes(read, name, router, exits):
    network = read({"own.log": database(name, router)})
    assert sum(own[1] == "0.0.0.0/0" for own in advertised(network, "summary")) == exits
    assert "known only by" in network.igp.not_modelled[0]


def test_a_summary_that_the_settings_do_not_explain_is_listed(read):
    log = database("nssa", "birch")
    log = edit_lsa(
        log, "summary", "10.255.1.4", "10.255.0.2", lambda text: text.replace("Metric: 5", "Metric: 6")
    )
    sentences = " ".join(read({"birch.log": log}).igp.not_modelled)
    assert "birch sends another cost than SPF gives for 10.255.1.4/32 into area 0" in sentences


def test_router_lsas_alone_leave_the_rest_unknown(read):
    log = database("nssa", "birch").partition("birch# show ip ospf database summary")[0]
    first, second = read({"birch.log": log}).igp.not_modelled
    assert re.search("no summary LSAs.* birch", first)
    assert re.search("no external LSAs.* birch", second)


def with_new_cost(log, sequence):
    def edit(text):
        return re.sub(r"Seq Number: \w+", sequence, text.replace("Metric: 30", "Metric: 31"))

    return edit_lsa(log, "router", "10.255.0.3", "10.255.0.3", edit)


@pytest.mark.parametrize("newer", ["ash", "fir"])
def test_the_newest_lsa_wins_wherever_it_is(read, caplog, newer):
    files = {name: database("multipoint", name) for name in ("ash", "fir")}
    files[newer] = with_new_cost(files[newer], "Seq Number: 80000099")
    assert ("10.255.0.3", "ash", 31) in weights(read(files))
    assert "disagree about the LSAs of 10.255.0.3" in caplog.text


def test_contradictory_databases_name_the_router_and_both_places(read):
    files = {name: database("multipoint", name) for name in ("cedar", "fir")}
    files["fir"] = with_new_cost(files["fir"], r"\g<0>")
    before = [text.partition("Link State ID: 10.255.0.3")[0] for text in files.values()]
    lines = [text.rpartition("LS age")[0].count("\n") + 1 for text in before]
    with pytest.raises(
        InputError, match=f'fir, line {lines[1]}: .*contradict.*"cedar".*cedar, line {lines[0]},'
    ):
        read(files)


def test_two_routers_with_one_id_are_refused(read):
    log = database("multipoint", "ash")
    with pytest.raises(InputError, match=r'"ash" and "oak" have the same router ID, 10\.255\.0\.1'):
        read({"a": log, "b": log.replace("ash#", "oak#")})


@pytest.mark.parametrize("flushed_in", ["birch", "cedar"])
def test_an_lsa_that_is_being_flushed_is_gone(read, flushed_in):
    files = {name: database("nssa", name) for name in ("birch", "cedar")}
    files[flushed_in] = edit_lsa(
        files[flushed_in],
        "AS-external",
        "0.0.0.0",
        "10.255.0.1",
        lambda text: re.sub(r"age: \d+", "age: 3600", text),
    )
    assert "0.0.0.0/0" not in {own[1] for own in advertised(read(files), "e1")}


def test_routers_that_the_holder_cannot_reach_are_stale(read, caplog):
    island = {
        "10.0.0.8": [("p2p", "10.0.0.9", "10.9.0.1", 4)],
        "10.0.0.9": [("p2p", "10.0.0.8", "10.9.0.2", 6)],
    }
    assert len(read({"log": samples.ios(samples.DATABASE | island)}).links) == len(samples.DATABASE_LINKS)
    assert "unreachable in area 0: 10.0.0.8; 10.0.0.9" in caplog.text


def test_the_databases_show_which_neighbours_disagree(caplog):
    captured("multipoint")
    assert (
        "ash and fir are both on 10.0.2.0/30, but are not neighbours there. They have mismatched masks"
        in caplog.text
    )
    assert (
        "mismatched network types on 10.0.3.0/30: elm has point-to-point, and ash has broadcast"
        in caplog.text
    )


def test_databases_give_the_state_and_configurations_the_rest(read, caplog):
    files = configurations("multipoint") | {"ash.log": database("multipoint", "ash")}
    files["cedar.conf"] = files["cedar.conf"].replace("cost 30", "cost 31").replace("10000", "2500")
    files["elm.conf"] = files["elm.conf"].replace("router ospf\n", "router ospf\n maximum-paths 1\n")
    network = read(files)
    assert {(arc.interface, arc.weight, arc.capacity) for arc in network.arcs if arc.source == "cedar"} == {
        ("eth1", 30, 2500),
        ("eth2", 4, 2500),
    }
    assert network.igp.of("elm").max_paths == 1
    assert "Costs: cedar eth1 is 30, configured 31" in caplog.text


@pytest.mark.parametrize(
    ("name", "router"), [("nssa", "gum"), ("virtual-link", "ash"), ("levels", "ash"), ("levels", "gum")]
)
def test_configurations_fill_the_areas_that_no_database_covers(read, caplog, name, router):
    network, configured = (
        read(configurations(name) | {"log": database(name, router)}),
        captured(name, "configs"),
    )
    assert (weights(network), network.igp.not_modelled) == (weights(configured), ())
    assert advertised(network, "e1", "e2", "summary") == advertised(configured, "e1", "e2")
    assert network.igp.routers == configured.igp.routers
    assert "disagree" not in caplog.text


def test_a_drained_routers_cost_shows_on_its_stub_networks(shared):
    found, configured = (
        read_network(shared / "production/drained" / own, capacity="1G") for own in ("lsdb", "configs")
    )
    assert [name for name in found.routers if found.igp.of(name).max_metric] == ["xry-cr1"]
    assert weights(found) == weights(configured)


def test_another_vendors_levels_are_to_be_verified(read):
    assert read({"log": samples.isis()}).igp.not_modelled == ()


def test_other_files_in_the_folder_do_no_harm(read, tmp_path, caplog):
    files = {
        f"deep/er/{name}": database("nssa", name) for name in ("ash", "birch", "cedar", "elm", "fir", "gum")
    }
    (tmp_path / "core").write_bytes(bytes(100))
    network = read(
        files
        | {"notes.txt": "OSPF notes", "demands.csv": "source,target,demand", ".old/ash": "LS Type: Router"}
    )
    assert replace(network, name="nssa") == captured("nssa")
    assert "skipped the files that cannot be read: core" in caplog.text
