"""Real files, against the counts and figures that the data set's README gives."""

import pytest

import igplab
from igplab import InputError

ZOO = {
    "Geant2009": (34, 52), "Abilene": (11, 14), "Geant2012": (40, 61), "Garr201201": (61, 89), "Cogentco": (197, 245),
    "DeutscheTelekom": (39, 62), "Columbus": (70, 85), "Interoute": (110, 158 - 2), "Kdl": (754, 899),
}  # fmt: skip
GEANT_ORDER = "ch1 uk1 it1 ny1 si1 lu1 fr1 hr1 hu1 de2 gr1 se1 nl1 il1 sk1 at1 de1 pt1 be1 cz1 es1 pl1 ie1"


def read(path, **options):
    return igplab.read_network(path, capacity="10G", **options)


def size(network):
    return len(network.routers), len(network.links)


@pytest.mark.parametrize("name", ZOO)
def test_the_zoos_two_formats_agree(shared, name):
    gml, graphml = (read(shared / f"zoo/{name}.{suffix}") for suffix in ("gml", "graphml"))
    assert size(gml) == size(graphml) == ZOO[name]
    assert sorted(gml.capacities) == sorted(graphml.capacities)


@pytest.mark.parametrize(
    ("file", "said"),
    [
        ("zoo/Geant2012.graphml", "no capacity is given for 22 links"),
        ("zoo/DeutscheTelekom.gml", "4 separate components"),
        ("zoo/Interoute.gml", "left out 2 links from a router to itself"),
        ("zoo/Cogentco.gml", 'numbered 10 routers whose name repeats, as in "None#2"'),
        ("rocketfuel/1221/weights.intra", "3 separate components"),
        ("rocketfuel/1755/weights.intra", "multiplied all by 2"),
        ("totem/att.xml", "no weight is given"),
    ],
)
def test_quirks_get_a_note(shared, caplog, file, said):
    read(shared / file)
    assert said in caplog.text


@pytest.mark.parametrize("number", [1221, 1239, 1755])
def test_rocketfuel_has_an_arc_for_each_line(shared, number):
    file = shared / f"rocketfuel/{number}/weights.intra"
    assert len(read(file).arcs) == len(file.read_text().splitlines())


def test_the_abilene_week(shared):
    network = igplab.read_network(shared / "abilene/topo-2003-04-10.txt")
    week = igplab.read_series(shared / "abilene/week1.txt.gz", network, unit="100B/5min")
    mlus = [igplab.predict(network, matrix).mlu for matrix in week]
    assert len(mlus) == 2016
    assert (sum(mlus) / 2016, max(mlus), mlus[0]) == pytest.approx((0.073808, 0.320886, 0.056953), abs=1e-6)
    original = igplab.read_series(shared / "abilene/X01-36", igplab.read_network("abilene"), unit="100B/5min")
    assert original.rates == pytest.approx(week.rates[:36], rel=1e-6)


def test_geant(shared):
    network = igplab.read_network(shared / "geant/geant-20041125.gml")
    series = igplab.read_series(shared / "geant/Geant.csv.gz", network, unit="kbit/s", order=GEANT_ORDER)
    assert (*size(network), len(network.arcs), max(network.capacities), len(series)) == (
        23,
        37,
        74,
        10_000,
        309,
    )


def test_totems_matrices_have_their_own_units(shared):
    att, abilene = (igplab.read_network(shared / f"totem/{name}.xml") for name in ("att", "abilene"))
    assert (len(att.routers), len(att.arcs)) == (154, 367)
    assert igplab.read_demands(shared / "totem/TM1-att.xml.gz", att).rates[0, 1] == pytest.approx(
        0.26925278e-3
    )
    measured = igplab.read_demands(shared / "totem/intraDomain.2005-01-271950.xml", abilene)
    assert measured.rates[abilene.router("STTL"), abilene.router("DNVR")] == 61.58017


@pytest.mark.parametrize(
    ("folder", "expected"),
    [("frr01", (3, 3)), ("ospf-basics", (3, 3)), ("failover", (4, 4)), ("ospf-unnumbered", (3, 5))],
)
def test_labs(shared, folder, expected):
    assert size(read(shared / "labs" / folder)) == expected


def test_the_raw_log_has_14_routers_in_three_areas(shared):
    file = shared / "router-output/ospf/cisco-ios_topolograph_demo_LSDB.txt"
    network = read(file)
    assert (len(network.routers), len(network.areas)) == (14, 3)
    assert {router for area in network.areas for router in read(file, area=area).routers} == set(
        network.routers
    )


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("ospf/junos_genie_extensive.txt", "cut short"),
        ("ospf/cisco-iosxr_ttp_router-1.txt", "cut short"),
        ("wrong-command.txt", "wrong command's output from EOS: a summary"),
        ("ospf/cisco-nxos_genie_network.txt", "network LSAs alone"),
    ],
)
def test_incomplete_output_names_the_cause(shared, file, cause):
    with pytest.raises(InputError, match=cause):
        read(shared / "router-output" / file)
