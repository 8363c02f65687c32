"""Tables of counters as operators have them."""

import numpy as np
import pytest

import igplab
from igplab.report.plots import step_plot
from scenarios.online.control_loop import online_step, run_control_loop
from scenarios.online.environments import RecordedEnvironment
from scenarios.online.estimates import estimate_intervals
from tests import examples

LINE = examples.network_of(["AB", "BC"], 1000)
# 30 from A to C, 10 from A to B, and 5 from C to A: the arcs AB, BA, BC, CB; ingress; egress.
RATES = [40, 5, 30, 5, 40, 0, 5, 5, 10, 30]
INTERFACES = [
    ("A", "B", 5, 40),
    ("B", "A", 40, 5),
    ("B", "C", 5, 30),
    ("A", "", 40, 5),
    ("B", "", 0, 10),
    ("C", "", 5, 30),
]


def table(header, rows, delimiter=","):
    return "\n".join([header, *(delimiter.join(map(str, row)) for row in rows)]) + "\n"


def polls(times, start=0, width=64, lag=0):
    """A Mbit/s is 125,000 octets a second."""
    return [
        (
            1_700_000_000 + (at := time + lag * number),
            a,
            b,
            *((start + 125_000 * at * rate) % 2**width for rate in rates),
        )
        for time in times
        for number, (a, b, *rates) in enumerate(INTERFACES)
    ]


OCTETS = "time,router,neighbor,ifHCInOctets,ifHCOutOctets"
ARCS = [("A", "B", 40), ("B", "A", 5), ("B", "C", 30), ("C", "B", 5)]
EDGES = [("*", "A", 40), ("edge", "B", 0), ("", "C", 5), ("A", "-", 5), ("B", "external", 10), ("C", "", 30)]


@pytest.mark.parametrize(
    "content",
    [
        table("router,neighbor,in,out", INTERFACES),
        table(
            "Device;Peer;RX (kbit/s);TX (kbit/s)",
            [(a, b, f"{i}000,0", o * 1000) for a, b, i, o in INTERFACES],
            ";",
        ),
        table(
            "Busy hour\n\nnode,neighbour,in_bps,out_bps",
            [(a, b, i * 1e6, o * 1e6) for a, b, i, o in INTERFACES],
        ),
        table("source,target,rate", ARCS + EDGES),
        table("source,target,Gbps", [(a, b, rate / 1000) for a, b, rate in ARCS + EDGES]),
        table(
            "router,neighbor,interface,in,out",
            [(a, b, "x", i, o) for a, b, i, o in INTERFACES[:-1]]
            + [("C", "", "p1", 2, "20M"), ("C", "", "p2", 3, 10)],
        ),
        table("router,neighbor,in,out", [*INTERFACES[:-1], ("C", "", 2, 20), ("C", "external", 3, 10)]),
        table(OCTETS, [("23:55" if row[0] % 1000 == 0 else "00:00", *row[1:]) for row in polls([0, 300])]),
        table(OCTETS, polls([0, 300])),
        table(OCTETS, polls([0, 300], lag=2)),
        table(OCTETS, polls([300, 0], start=2**64 - 1000)),
        table(OCTETS.replace("HC", ""), polls([0, 5], start=2**32 - 1000, width=32)),
    ],
)
def test_every_way_of_writing_the_counters_gives_the_same_rates(write, content):
    (counters,) = igplab.read_counters(write("c.csv", content), LINE)
    assert (list(counters.rates), counters.trouble) == (pytest.approx(RATES), ())
    demands = igplab.estimate(LINE, counters).demands.rates
    assert demands == pytest.approx(np.array([[0, 10, 30], [0, 0, 0], [5, 0, 0]]), abs=0.01)


def test_interfaces_are_found_by_the_names_that_the_network_has(write):
    network = igplab.read_network(
        write("n.csv", "source,target,capacity,interface,reverse_interface\nA,B,1G,ge0,ge7\n")
    )
    rows = [("A", "ge0", 2, 9), ("A", "ge1", 9, 2), ("B", "ge1", 2, 9)]
    (counters,) = igplab.read_counters(write("c.csv", table("router,ifName,in,out", rows)), network)
    assert list(counters.rates) == [9, 2, 9, 2, 2, 9]


def test_a_reset_a_gap_a_silent_router_and_ends_that_disagree_are_each_named(write):
    rows = polls([0, 300, 600], start=10**12) + polls([900, 1200, 3000])
    rows += [row for row in polls([3300]) if row[1] != "C"]
    found = igplab.read_counters(write("c.csv", table(OCTETS, rows)), LINE)
    assert [bool(counters.trouble) for counters in found] == [False, False, True, False, True, False]
    assert "a counter of A went backwards" in found[2].trouble[0]
    assert "there is a gap" in found[4].trouble[0]
    assert list(np.isnan(found[5].ingress)) == [False, False, True]
    (odd,) = igplab.read_counters(
        write("d.csv", table("router,neighbor,in,out", [*INTERFACES, ("C", "B", 3, 5)])), LINE
    )
    assert odd.trouble == ("the two ends of B → C count 30 Mbit/s and 3 Mbit/s",)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\n1,2\n", "these are not counters"),
        ("router,neighbor,in,out\nA,Bee,1,1\n", 'line 2: no router "Bee"'),
        ("router,neighbor,in,out\nA,C,1,1\n", "line 2: no link from"),
        ("router,neighbor,in,out\nA,B,1,much\n", 'line 2: the "out" value "much" is not a rate'),
        ("router,neighbor,in,out\nA,B,1,1\nA,B,2,2\n", "line 3: line 2 has this interface already"),
        ("router,interface,in,out\nA,ge0,1,1\n", "line 2: .* does not say where"),
        (
            table(OCTETS.replace("HC", ""), polls([0, 300], width=32)),
            "line 1: counters of 32 bits can wrap unseen",
        ),
        ("router,neighbor,in,out,status\nA,B,1,1,odd\n", "line 2: .* neither up nor down"),
        (table(OCTETS, polls([0])), "only between two polls"),
        (
            table(OCTETS, [(0, "A", "B", 1, 1), (9, "A", "B", "1.2E+12", 2)]),
            "line 3: .* spreadsheet has rounded",
        ),
    ],
)
def test_bad_tables_name_the_place_and_the_remedy(write, content, message):
    with pytest.raises(igplab.InputError, match=message):
        igplab.read_counters(write("c.csv", content), LINE)


def test_each_word_for_a_state_is_read(write):
    for words, down in (
        ("up UP(1) 1 connected", set()),
        ("adminDown shutdown notconnect lowerLayerDown 2", {"l0"}),
    ):
        for word in words.split():
            (counters,) = igplab.read_counters(
                write("c.csv", f"router,neighbor,in,out,status\nA,B,0,0,{word}\n"), LINE
            )
            assert counters.down == down, word


def test_intervals_with_few_counters_count_in_no_matrix_and_no_mean(write):
    rows = [(time, *row) for time in (0, 300, 900) for row in INTERFACES] + [(600, "B", "", 0, 0)]
    found = igplab.read_counters(write("c.csv", table("time,router,neighbor,in,out", rows)), LINE)
    series, record = estimate_intervals(LINE, found, LINE.weights, None, None)
    assert (series.times, record["total"]) == (("0", "300", "900"), pytest.approx(45, rel=1e-3))
    assert estimate_intervals(LINE, found, LINE.weights, None, "3")[1]["total"] == pytest.approx(45, rel=1e-3)
    with pytest.raises(igplab.InputError, match="only 2 of 10 counters"):
        estimate_intervals(LINE, found, LINE.weights, None, "2")
    result = run_control_loop(
        igplab.Controller(LINE, advise=True),
        RecordedEnvironment(LINE, found, LINE.weights, frozenset()),
        print,
    )
    assert (result["mean_mlu"], result["steps"][2]["mlu"]) == (pytest.approx(0.04), None)
    assert step_plot(online_step(result))


PORTS = "time,router,neighbor,interface,in,out,status"


def ports(*times):
    return [(time, a, b, "p0", *rates, "up") for time in times for a, b, *rates in INTERFACES]


def rates_in(write, rows, header=PORTS):
    found = igplab.read_counters(write("c.csv", table(header, rows)), LINE)
    return [(list(np.nan_to_num(counters.rates, nan=-1)), counters.trouble) for counters in found]


@pytest.mark.parametrize(
    "later", [[*ports(900), (900, "C", "", "p1", 0, 0, "up")], ports(660, 720, 780, 840)]
)
def test_later_polls_change_no_earlier_interval(write, later):
    assert rates_in(write, ports(0, 300, 600) + later)[:3] == [(RATES, ())] * 3


def test_a_port_that_is_down_counts_nothing_and_one_that_is_gone_is_missed_for_a_while(write):
    assert rates_in(write, [*ports(0), (0, "C", "", "p1", "", "", "down")]) == [(RATES, ())]
    found = rates_in(write, [(0, "C", "", "p1", 0, 0, "up"), *ports(*range(0, 1500, 300))])
    assert [rates == RATES for rates, _ in found] == [True, False, False, False, True]


def test_a_negative_rate_spoils_its_own_interval_alone(write):
    rows = ports(0, 300)
    rows[3] = (0, "A", "", "p0", -7e9, 5, "up")
    (first, trouble), second = rates_in(write, rows)
    assert (first[4], len(trouble), second) == (-1, 1, (RATES, ()))
    assert "a counter of A went backwards" in trouble[0]


def test_a_link_that_comes_up_between_the_first_two_polls_is_a_change(write):
    rows = [(*row, "down" if number == 2 else "up") for number, row in enumerate(polls([0, 300, 600]))]
    found = igplab.read_counters(write("c.csv", table(OCTETS + ",status", rows)), LINE)
    assert [counters.trouble for counters in found] == [("the topology changed: l1",), ()]
    assert estimate_intervals(LINE, found, LINE.weights, None, None)[1]["matrices"] == 1


def test_a_fast_link_does_not_hide_the_ends_of_a_slow_one_that_disagree(write):
    network = igplab.read_network(write("n.csv", "source,target,capacity\nA,B,100G\nB,C,100M\n"))
    rows = [("A", "B", 40000, 40000), ("B", "C", 10, 90), ("C", "B", 10, 10)]
    (counters,) = igplab.read_counters(write("c.csv", table("router,neighbor,in,out", rows)), network)
    assert counters.trouble == ("the two ends of B → C count 90 Mbit/s and 10 Mbit/s",)
