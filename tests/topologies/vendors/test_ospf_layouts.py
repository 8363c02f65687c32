"""Every layout gives the same network, and when it is damaged gives that network, a note or an error."""

import pytest

from igplab import InputError, read_network
from tests.topologies.captures import DATA, advertised, database
from tests.topologies.damage import DAMAGES, cut, misreadings, reorder, repeat, wrap
from tests.topologies.vendors import ospf_layouts as layouts
from tests.topologies.vendors.ospf_layouts import ASH, BIRCH, CEDAR, ELM

LAYOUTS = {
    "ios": "birch#show ip ospf database router\n" + layouts.ios(),
    "junos": "me@birch> show ospf database extensive\n" + layouts.junos(),
    "junos xml": f"me@birch> show ospf database extensive | display xml\n{layouts.junos_xml()}",
    "junos json": f"me@birch> show ospf database extensive | display json\n{layouts.junos_json()}\n",
    "huawei": "<birch>display ospf lsdb router\n" + layouts.huawei(),
    "nokia": "A:birch# show router ospf 7 database detail\n" + layouts.nokia(),
    "eos json": "birch#show ip ospf database detail | json\n" + layouts.eos_json(),
}
WARNINGS_OF_DAMAGE = (
    "cut short",
    "only one end",
    "The output has no",
    "no heading",
    "no summary of",
    "unexplained summary",
    "no prefixes",
    "known only by",
)


@pytest.fixture
def read(write):
    return lambda content, **options: read_network(write("log.txt", content), **{"capacity": "10G"} | options)


def arcs(network):
    return {(arc.source, arc.target, arc.weight, arc.area, str(arc.subnet)) for arc in network.arcs}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_links_areas_and_prefixes(read, layout, caplog):
    network, costs = read(LAYOUTS[layout]), {ASH: 17, BIRCH: 18, CEDAR: 19}
    assert arcs(network) == {
        (ASH, BIRCH, 10, "0", "198.51.100.0/30"),
        (BIRCH, ASH, 60, "0", "198.51.100.0/30"),
        (ASH, BIRCH, 50, "0", "198.51.100.4/30"),
        (BIRCH, ASH, 20, "0", "198.51.100.4/30"),
        (BIRCH, ELM, 30, "1", "198.51.100.8/30"),
        (ELM, BIRCH, 40, "1", "198.51.100.8/30"),
        *((a, b, costs[a], "0", "203.0.113.0/24") for a in costs for b in costs if a != b),
    }
    assert advertised(network, "internal", "summary", "e1", "e2") == {
        *((router, f"{router}/32", "internal", 1, None) for router in (ASH, BIRCH, CEDAR, ELM)),
        (CEDAR, "10.7.0.0/16", "e1", 77, None),
    }
    assert (network.igp.not_modelled, network.igp.of(BIRCH).ranges) == ((), ())
    notes = [record.message for record in caplog.records if "no capacity" not in record.message]
    is_unchecked = layout in ("junos xml", "junos json", "eos json")
    assert ["was not checked on a real router" in note for note in notes] == [True] * is_unchecked


@pytest.mark.parametrize(
    ("layout", "own"),
    [
        ("ios", ("ios", "7", None)),
        ("junos", ("junos", None, None)),
        ("junos xml", ("junos", None, None)),
        ("junos json", ("junos", None, None)),
        ("huawei", ("huawei", "7", None)),
    ],
)
def test_only_the_router_that_printed_a_database_has_a_known_platform(read, layout, own):
    network = read(LAYOUTS[layout])
    birch, ash = network.igp.of(BIRCH), network.igp.of(ASH)
    assert (birch.platform, birch.process, birch.vrf) == own
    assert (ash.platform, ash.process, ash.vrf) == ("other", None, None)
    assert network.router("birch") == network.router(BIRCH)


@pytest.mark.parametrize("layout", ["junos", "junos xml", "junos json"])
def test_a_junos_instance_reaches_the_network(read, layout):
    network = read(LAYOUTS[layout].replace("extensive", "extensive instance CUST", 1))
    assert network.domain.vrf == network.igp.of(BIRCH).vrf == "CUST"


def test_a_nokia_service_reaches_the_network(read):
    log = (
        LAYOUTS["nokia"]
        .replace("show router ospf", "show router 300 ospf")
        .replace("Rtr Base", "Rtr vprn300")
    )
    assert (read(log).domain.instance, read(LAYOUTS["nokia"]).domain.instance) == ("7/vprn300", "7")


def test_junos_json_that_has_lost_the_order_of_its_areas_is_refused(read):
    ((tag, elements),) = layouts.junos_tree()
    with pytest.raises(InputError, match="area of each LSA is unknown"):
        read(layouts.junos_json([(tag, sorted(elements, key=lambda element: element[0]))]))


DAMAGED = LAYOUTS | {
    "frr": database("multipoint", "ash"),
    "bird": (DATA / "bird/birch-1.6.8.txt").read_text(),
}


@pytest.mark.parametrize(
    ("layout", "damage"),
    [
        pytest.param(layout, damage, id=f"{layout}, {damage.__name__}")
        for layout in DAMAGED
        # Without counts, nothing shows that BIRD's list of prefixes has lost a line.
        for damage in ((wrap, reorder, repeat) if layout == "bird" else DAMAGES)
        if " " not in layout or damage in (cut, wrap)
    ],
)
def test_damaged_output_is_never_misread_in_silence(read, layout, damage):
    def reading(content):
        network = read(content)
        return arcs(network), set(network.igp.prefixes), network.igp.area_types

    assert not misreadings(DAMAGED[layout], reading, damage, rounds=12, excuses=WARNINGS_OF_DAMAGE)


@pytest.mark.parametrize("layout", ["ios", "junos", "nokia"])
@pytest.mark.parametrize("width", [48, 57, 64])
def test_lines_that_a_terminal_wrapped_are_joined(read, layout, width):
    lines = LAYOUTS[layout].split("\n")
    wrapped = (line[at : at + width].rstrip() for line in lines for at in range(0, len(line) or 1, width))
    assert arcs(read("\n".join(wrapped))) == arcs(read(LAYOUTS[layout]))


@pytest.mark.parametrize(
    ("layout", "header", "garbled"),
    [
        ("ios", f"Link State ID: {CEDAR}", f"Link St te ID: {CEDAR}"),
        ("junos", f"Router   {CEDAR}", f"Rou ter  {CEDAR}"),
        ("huawei", f"Router\n  Ls id     : {CEDAR}", f"Ruter\n  Ls id     : {CEDAR}"),
        ("nokia", f"Adv Router Id    : {CEDAR}", "Adv Router Id    : 192.0"),
    ],
)
def test_a_header_that_cannot_be_read_is_an_error(read, layout, header, garbled):
    with pytest.raises(InputError, match=r"log.txt, line \d+: the output is cut short or edited"):
        read(LAYOUTS[layout].replace(header, garbled, 1))


def test_an_edited_cost_fails_its_checksum(read, caplog):
    network = read(LAYOUTS["ios"].replace("Metrics: 19", "Metrics: 91"))
    assert 91 in network.weights
    assert f"LSAs of {CEDAR} do not match their checksums" in caplog.text


def test_a_log_message_inside_an_lsa_is_passed_over_with_a_note(read, caplog):
    message = "*Mar  1 00:12:01: %SYS-5-CONFIG_I: Configured from console\n"
    log = LAYOUTS["ios"].replace("  Network Mask: /24\n", f"{message}  Network Mask: /24\n", 1)
    assert arcs(read(log)) == arcs(read(LAYOUTS["ios"]))
    assert f"LSAs of {CEDAR} have lines that igplab does not know" in caplog.text


def test_a_cut_between_lsas_names_the_routers_that_are_missing(read, caplog):
    kept = [own for own in layouts.DATABASE if (own.kind, own.id) != (1, CEDAR)]
    assert CEDAR not in read(layouts.ios(kept)).routers
    assert f"no router LSA of {CEDAR}" in caplog.text


def test_lans_without_their_network_lsas_get_a_note(read, caplog):
    read(layouts.ios([own for own in layouts.DATABASE if own.kind == 1]))
    assert "area 0 has LANs and no network LSAs" in caplog.text


def test_birds_output_that_ends_inside_a_line_is_refused(read):
    with pytest.raises(InputError, match="BIRD's output is cut short"):
        read(DAMAGED["bird"].partition("twork 192.0.2.5/32 metric 13")[0])


def test_two_areas_under_one_heading_are_refused(read):
    with pytest.raises(InputError, match="the heading of an area or a process is missing"):
        read(LAYOUTS["ios"].replace("Router Link States (Area 1)", ""))


def test_a_summary_of_the_database_does_not_hide_its_missing_summaries(read):
    listing = "birch#show ip ospf database\nSummary Net Link States (Area 0)\n\nLink ID  ADV Router  Age\n"
    network = read(layouts.ios([own for own in layouts.DATABASE if own.kind < 3]) + listing)
    assert network.igp.of(BIRCH).ranges == ()
    assert "no summary LSAs" in network.igp.not_modelled[0]


def test_a_junos_summary_before_the_details_does_no_harm(read):
    headers = [line for line in LAYOUTS["junos"].split("\n") if "0x8000" in line or "OSPF" in line]
    log = "\n".join(["me@birch> show ospf database", *headers, LAYOUTS["junos"]])
    assert arcs(read(log)) == arcs(read(LAYOUTS["junos"]))
