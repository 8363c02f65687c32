"""Counters from a real Prometheus: a past with known rates, and live scrapes of snmp_exporter and node_exporter."""

import json
import time
from contextlib import ExitStack
from types import SimpleNamespace
from urllib.parse import quote
from urllib.request import urlopen

import numpy as np
import pytest

import igplab
from tests import programs
from tests.scenarios.collect import snmpd
from topologies.basics.log import collect_notes
from traffic.counters.prometheus_series import time_cell

SNMP_MODULE = """\
if_mib:
  auth: {{community: {community}}}
  walk: [1.3.6.1.2.1.2.2.1.8, 1.3.6.1.2.1.31.1.1.1]
  metrics:
  - {{name: ifHCInOctets, oid: 1.3.6.1.2.1.31.1.1.1.6, type: counter, {names}}}
  - {{name: ifHCOutOctets, oid: 1.3.6.1.2.1.31.1.1.1.10, type: counter, {names}}}
  - {{name: ifOperStatus, oid: 1.3.6.1.2.1.2.2.1.8, type: gauge, {names}}}
"""
NAMES = (
    "indexes: [{labelname: ifIndex, type: gauge}], "
    "lookups: [{labels: [ifIndex], labelname: ifName, oid: 1.3.6.1.2.1.31.1.1.1.1, type: DisplayString}]"
)
HOURS = 4
RESTART, GAP, DOWN = 3630, range(7290, 7830), 10_900
"""The second at which b restarts, those in which it is not scraped, and the one from which its link is down."""


def past(start):
    """In OpenMetrics, a sends 100 Mbit/s to b, and 200 in the second half. Only b's end is scraped, each minute."""
    lines = {"ifHCInOctets": [], "ifHCOutOctets": [], "ifOperStatus": []}
    for second in (own for own in range(-43, HOURS * 3600, 60) if own not in GAP):
        since = RESTART if second > RESTART else -100
        octets = 12_500_000 * (second - since + max(0, second - 7200))
        for name, value in zip(lines, (octets, 0, 1 + (second > DOWN)), strict=True):
            lines[name].append(
                f'{name}{{job="past",instance="b.example.net:161",ifName="ae0"}} {value} {start + second}\n'
            )
    return "".join(line for own in lines.values() for line in own) + "# EOF\n"


def ask(url):
    with urlopen(url, timeout=30) as answer:
        return answer.read().decode()


def is_ready(address):
    try:
        found = json.loads(ask(f"{address}/api/v1/query?query={quote('count_over_time(up[1m]) > 5')}"))
    except OSError:
        return False
    return len(found["data"]["result"]) == 2


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder, start = tmp_path_factory.mktemp("prometheus"), (int(time.time()) // 3600 - 12) * 3600
    (folder / "past").write_text(past(start))
    programs.output("promtool", "tsdb", "create-blocks-from", "openmetrics", folder / "past", folder / "data")
    (folder / "snmp.yml").write_text(SNMP_MODULE.format(community=snmpd.COMMUNITY, names=NAMES))
    with ExitStack() as stack:

        def serve(name, *words):
            listen = f"127.0.0.1:{(port := programs.free_port())}"
            stack.enter_context(
                programs.running(
                    name, f"--web.listen-address={listen}", *words, log=folder / f"{name}.log", port=port
                )
            )
            return listen

        agent = stack.enter_context(snmpd.serving(folder))
        snmp = serve("prometheus-snmp-exporter", f"--config.file={folder}/snmp.yml")
        node = serve(
            "prometheus-node-exporter",
            "--collector.disable-defaults",
            "--collector.netdev",
            "--collector.netdev.device-exclude=^$",
            "--collector.netclass",
        )
        jobs = [
            {
                "job_name": "snmp",
                "metrics_path": "/snmp",
                "params": {"target": [f"127.0.0.1:{agent}"]},
                "static_configs": [{"targets": [snmp], "labels": {"instance": "a"}}],
            },
            {"job_name": "node", "static_configs": [{"targets": [node], "labels": {"instance": "a:9100"}}]},
        ]
        (folder / "config.yml").write_text(
            json.dumps({"global": {"scrape_interval": "1s"}, "scrape_configs": jobs})
        )
        address = "http://" + serve(
            "prometheus",
            f"--config.file={folder}/config.yml",
            f"--storage.tsdb.path={folder}/data",
            "--query.max-samples=200000",
        )
        programs.wait_until(lambda: is_ready(address), "the first scrapes")
        whole = f"{time_cell(start)}/{time_cell(start + HOURS * 3600)}"
        yield SimpleNamespace(address=address, start=start, past=whole, folder=folder)


@pytest.fixture
def network(write):
    return igplab.read_network(write("links.csv", snmpd.NETWORK))


def by_minute(server, intervals):
    return {(np.datetime64(own.time, "s").astype(int) - server.start) // 60: own for own in intervals}


def test_rates_are_right_beside_a_gap_and_a_restart_gives_none(server, network):
    with collect_notes() as notes:
        found = by_minute(server, igplab.read_counters(server.address, network, time_range=server.past))
    rates = {minute: round(own.arcs[0], 3) for minute, own in found.items() if minute != 65}
    assert {rate for minute, rate in rates.items() if minute <= 120} == {100}
    assert {rate for minute, rate in rates.items() if minute > 125} == {200}
    assert (np.isnan(found[65].arcs[0]), "a counter of b went backwards" in found[65].anomalies[0]) == (
        True,
        True,
    )
    assert 130 not in found
    assert any("has no counters for" in note for note in notes)
    assert [bool(found[minute].down) for minute in (180, 185)] == [False, True]


def test_more_points_than_one_query_may_have_are_asked_for_in_parts(server, network):
    query = 'rate(ifHCInOctets{job="past"}[3m])'
    found = igplab.read_counters(
        server.address, network, time_range=server.past, step="1s", query=query, unit="B/s"
    )
    assert len(found) > 13_000
    assert [found[1000].arcs[1], found[-1].arcs[1]] == pytest.approx([100, 200])


def test_snmp_exporter_gives_the_agents_rates_by_the_api_and_as_text(server, network, write):
    page = f"{server.address}/federate?match[]=" + quote('{job="snmp"}')
    first = ask(page)
    time.sleep(5)
    options = {"step": "8s", "query": '{job="snmp"}'}
    for (counters,) in (
        igplab.read_counters(server.address, network, **options),
        igplab.read_counters(write("a.prom", first + ask(page)), network),
    ):
        assert list(counters.arcs) == pytest.approx([100, 20], rel=0.2)


def test_node_exporter_counts_the_scrapes_that_cross_the_loopback_interface(server, write):
    network = igplab.read_network(write("links.csv", "source,target,capacity,interface\na,b,100G,lo\n"))
    (counters,) = igplab.read_counters(server.address, network, step="4s", query='{job="node"}')
    assert counters.arcs[0] == pytest.approx(counters.arcs[1], rel=0.05)
    assert counters.arcs[0] > 0.001


def test_what_promtool_dumps_is_read(server, network, write):
    (server.folder / "data/wal").mkdir(exist_ok=True)
    end = f"--max-time={(server.start + 200) * 1000}"
    found = igplab.read_counters(
        write("dump", programs.output("promtool", "tsdb", "dump", end, server.folder / "data")), network
    )
    assert [own.arcs[0] for own in found] == pytest.approx([100] * 4)


def test_online_follows_the_server_and_only_advises(server, network, cli):
    words = (
        "--counters",
        server.address,
        "--query",
        '{job="snmp"}',
        "--step",
        "3s",
        "--follow",
        "3s",
        "--json",
    )
    done = cli("online", "links.csv", *words)
    assert done.returncode == 0, done.stderr
    steps = json.loads(done.stdout)["steps"]
    assert [step["mlu"] for step in steps] == pytest.approx([100 / 20_000] * 2, rel=0.5)
    assert (json.loads(done.stdout)["changes"], done.stderr.count(" UTC: measured MLU")) == (0, 2)


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ({"query": "rate(("}, "Prometheus refuses the query: .*parse error"),
        ({"query": "no_such_metric"}, "the query gives nothing"),
        ({"query": "vector(1)"}, "a series names no interface"),
        ({"query": "count_over_time(vector(1)[100h:1s])"}, "too many samples"),
        ({"time_range": "2020-01-01T00:00/2020-01-02T00:00"}, "there is no ifHCOutOctets or node_network"),
        ({"time_range": "100w", "step": "1s"}, "past the limit of 1,000,000"),
        ({"time_range": "1m"}, "shorter than one step"),
        ({"time_range": "yesterday/today"}, "is not a range"),
    ],
)
def test_an_error_or_an_empty_answer_is_explained(server, network, options, problem):
    with pytest.raises(igplab.InputError, match=problem):
        igplab.read_counters(server.address, network, **options)


def test_a_wrong_path_a_closed_port_and_a_password_in_the_address_are_explained(server, network):
    with pytest.raises(igplab.InputError, match="not Prometheus's API: it answers HTTP 404"):
        igplab.read_counters(f"{server.address}/graph", network)
    with pytest.raises(igplab.LabError, match="the connection failed"):
        igplab.read_counters(f"http://127.0.0.1:{programs.free_port()}", network)
    with pytest.raises(igplab.InputError, match="without a user") as caught:
        igplab.read_counters(server.address.replace("//", "//me:sesame@"), network)
    assert "sesame" not in str(caught.value)
