"""Where flow records are placed, how they are scaled, and what a damaged file gives."""

import gzip
import json
from pathlib import Path

import pytest

import igplab
from traffic.formats import detect, flows

FAULTS = Path(__file__).parents[2] / "topologies" / "data" / "faults"
NETWORK = """\
routers:
  a: {loopback: 192.0.2.1}
  b: {loopback: 192.0.2.2}
  c: {loopback: 192.0.2.3}
prefixes:
  - {prefix: 203.0.113.0/24, router: b}
  - {prefix: 198.51.100.128/30, router: b}
  - {prefix: 0.0.0.0/0, router: c}
links:
  - {source: a, target: b, capacity: 10G, weight: 1, address: 198.51.100.1, ifindex: 1, reverse_ifindex: 1}
  - {source: b, target: c, capacity: 10G, weight: 1, ifindex: 2, reverse_ifindex: 1}
"""
HEADER = "ts,te,ra,in,nhb,da,ibyt\n"
MEGABIT = 7_500_000
"""The bytes of 1 Mbit/s for a minute."""
START = 1_772_445_600


def record(exporter="192.0.2.1", port=9, next_hop="0.0.0.0", target="203.0.113.7", rate=1):
    return f"2026-03-02 10:00:00,2026-03-02 10:01:00,{exporter},{port},{next_hop},{target},{rate * MEGABIT}\n"


@pytest.fixture
def read(write):
    def demands(content, **options):
        matrix = igplab.read_demands(
            write("flows", content), igplab.read_network(write("net.yaml", NETWORK)), **options
        )
        pairs = zip(*matrix.rates.nonzero(), strict=True)
        return {
            f"{matrix.routers[a]} {matrix.destinations[b]}": round(matrix.rates[a, b], 6) for a, b in pairs
        }

    return demands


@pytest.mark.parametrize("name", ["pair-nfdump.csv", "pair-pmacct.csv"])
def test_the_pair_has_100_megabits(name):
    assert igplab.read_demands(FAULTS / name, igplab.read_network(FAULTS / "pair.yaml")).rates.tolist() == [
        [0, 100],
        [0, 0],
    ]


@pytest.mark.parametrize(
    ("fields", "pair"),
    [
        ({}, "a 203.0.113.0/24"),
        ({"exporter": "198.51.100.1"}, "a 203.0.113.0/24"),
        ({"next_hop": "192.0.2.3"}, "a c"),
        ({"next_hop": "198.51.100.130", "target": "192.0.2.3"}, "a 198.51.100.128/30"),
        ({"next_hop": "::ffff:192.0.2.3", "target": "2001:db8::1"}, "a c"),
        ({"target": "192.0.2.2"}, "a b"),
        ({"target": "203.0.114.0"}, "a 0.0.0.0/0"),
    ],
)
def test_the_target_is_the_bgp_next_hop_or_else_the_longest_match(read, fields, pair):
    assert read(HEADER + record(**fields)) == {pair: 1}


def test_a_flow_counts_only_where_it_enters(read, caplog):
    hops = (
        record(exporter, port, "192.0.2.3")
        for exporter, port in (("192.0.2.1", 2), ("192.0.2.2", 1), ("192.0.2.3", 1))
    )
    assert read(HEADER + "".join(hops)) == {"a c": 1}
    assert ("left out 66.7%" in caplog.text, "would count again" in caplog.text) == (True, False)


def test_without_the_input_interface_a_note_says_that_flows_may_count_again(read, caplog):
    assert len(read(HEADER + record(port=0) + record("192.0.2.2", 0, "192.0.2.3"))) == 2
    assert "on 2 routers (a; b), a flow in transit cannot be told" in caplog.text


def test_the_share_that_cannot_be_placed_is_given_with_its_reasons(read, caplog):
    lost = record("192.0.2.99", rate=3) + record(next_hop="192.0.2.77", rate=2) + record(target="2001:db8::1")
    assert read(HEADER + record(rate=4) + lost) == {"a 203.0.113.0/24": 4}
    assert "60.00% of the bytes could not be placed" in caplog.text
    assert (
        'for 30.00%, the exporter is no router of the network, as with "192.0.2.99"; for 20.00%, the BGP'
        in caplog.text
    )
    with pytest.raises(igplab.InputError, match="no flow could be placed"):
        read(HEADER + lost)


GOFLOW = {
    "sampler_address": "192.0.2.1",
    "dst_addr": "203.0.113.7",
    "bytes": MEGABIT // 100,
    "sampling_rate": 100,
    "in_if": 9,
    "bgp_next_hop": "",
}
GOFLOW |= {"time_flow_start_ns": START * 10**9, "time_flow_end_ns": (START + 60) * 10**9, "as_path": [1, 2]}
GOFLOW_1 = {
    "SamplerAddress": "192.0.2.1",
    "DstAddr": "203.0.113.7",
    "Bytes": MEGABIT // 100,
    "SamplingRate": 100,
}
GOFLOW_1 |= {"TimeFlowStart": START, "TimeFlowEnd": START + 60}
LAYOUTS = {
    "lines": f"{json.dumps(GOFLOW)}\n" * 40,
    "version 1": f"{json.dumps(GOFLOW_1)}\n" * 40,
    "array": json.dumps([GOFLOW] * 40),
    "indented array": json.dumps([GOFLOW] * 40, indent=1),
    "indented objects": f"{json.dumps(GOFLOW, indent=1)}\n" * 40,
    "csv": HEADER + record() * 40 + "Summary\nflows,bytes,packets\n40,1,1\n",
    "two files joined": (HEADER + record() * 20) * 2,
    "semicolons": (HEADER + record() * 40).replace(",", ";").replace("\n", "\r\n").rstrip(),
    "quoted": "".join(f'"{line}"\n'.replace(",", '","') for line in (HEADER + record() * 40).splitlines()),
    "thousands": (HEADER + record() * 40).replace(",", ";").replace("7500000", "7.500.000"),
    "durations": "firstSeen,duration,dstAddr,bytes,routerIP\n"
    + f"2026-03-02 10:00:00.000,60.000,203.0.113.7,{MEGABIT},192.0.2.1\n" * 40,
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("is_streamed", [False, True])
def test_every_layout_gives_the_same_demand_whole_and_in_pieces(read, monkeypatch, layout, is_streamed):
    if is_streamed:
        monkeypatch.setattr(detect, "MAX_BYTES", 1000)
        monkeypatch.setattr("topologies.files.text.PIECE", 701)
    monkeypatch.setattr(flows, "PIECE", 97)
    assert read(gzip.compress(LAYOUTS[layout].encode("utf-16"))) == {"a 203.0.113.0/24": 40}


def test_the_period_and_the_sampling_rate_may_be_given(read, caplog):
    assert read(HEADER + record(), period="2m", sampling=10) == {"a 203.0.113.0/24": 5}
    assert read(LAYOUTS["lines"], sampling=10) == {"a 203.0.113.0/24": 40}
    assert "used instead of --sampling" in caplog.text


@pytest.mark.parametrize("batch", [1, 60], ids=["each second", "each minute"])
def test_flows_that_began_before_the_export_do_not_lengthen_its_period(read, batch):
    # 1,200 flows of 1 Mbit/s, each of which is exported once a minute, for five minutes.
    ends = [
        START + minute * 60 + number % 60 // batch * batch + number / 1200 * (batch == 1)
        for minute in range(5)
        for number in range(1200)
    ]
    rows = (f"{end - 60},{end},192.0.2.1,9,,203.0.113.7,{MEGABIT}\n" for end in ends)
    assert read(HEADER + "".join(rows))["a 203.0.113.0/24"] == pytest.approx(1200, rel=0.005)


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (HEADER + record() * 30 + record()[:50], "line 32: this record has 4 fields"),
        (
            HEADER + record() * 30 + record(target="203.0.113"),
            'line 32: "203.0.113" cannot be a flow\'s destination',
        ),
        (
            HEADER + record() + record().replace("7500000", "7.5 M"),
            'line 3: "7.5 M" cannot be a flow\'s bytes',
        ),
        (HEADER + record(rate=-1), "line 2: .* cannot be a flow's bytes"),
        (HEADER + record() + record().replace(" 10:", " 13:"), "An exporter's clock may be wrong"),
        (json.dumps(GOFLOW | {"bytes": None}), "line 1: .* cannot be a flow's bytes"),
        (HEADER, "no flow could be placed: there are none"),
        (LAYOUTS["lines"][:-30], "line 40: the JSON is damaged or cut short"),
        (LAYOUTS["lines"] + json.dumps(GOFLOW | {"in_if": "x"}), 'line 41: "x" cannot be a flow\'s input'),
        ("firstSeen,dstAddr,bytes\n2026-03-02 10:00:00,203.0.113.7,1\n", "do not name their exporter"),
    ],
    ids=range(10),
)
def test_a_damaged_file_is_refused_at_its_line(read, monkeypatch, content, problem):
    monkeypatch.setattr(flows, "PIECE", 500)
    with pytest.raises(igplab.InputError, match=problem):
        read(content)


def test_flows_as_the_prior_give_a_matrix_that_the_counters_alone_do_not_show(cli, write):
    # On a star, a to c with b to d gives the same counts as a to d with b to c.
    write("star.csv", "source,target,capacity\n" + "".join(f"hub,192.0.2.{end},1G\n" for end in (1, 2, 3, 4)))
    rows = (
        f"192.0.2.{end},hub,{100 * (end > 2)},{100 * (end < 3)}\n192.0.2.{end},,{100 * (end < 3)},{100 * (end > 2)}\n"
        for end in (1, 2, 3, 4)
    )
    write("counters.csv", "router,neighbor,in,out\nhub,,0,0\n" + "".join(rows))
    write("flows.csv", "PEER_SRC_IP,PEER_DST_IP,BYTES\n192.0.2.1,192.0.2.3,700\n192.0.2.2,192.0.2.4,900\n")

    def first_demand(*words):
        found = json.loads(cli("estimate", "star.csv", "--counters", "counters.csv", "--json", *words).stdout)
        return next(
            own["demand"]
            for own in found["demands"]
            if (own["source"], own["target"]) == ("192.0.2.1", "192.0.2.3")
        )

    assert [first_demand(), first_demand("--prior", "flows.csv")] == pytest.approx([50, 100], rel=0.01)
