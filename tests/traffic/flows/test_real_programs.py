"""Flow records as nfdump and pmacct print them, of packets that softflowd has exported from a capture file."""

import socket
import time

import pytest
from scapy.layers.inet import IP, UDP
from scapy.layers.l2 import Ether
from scapy.utils import wrpcap

import igplab
from tests import programs

NETWORK = """\
routers:
  a: {aliases: [127.0.0.1]}
  b:
  c:
prefixes:
  - {prefix: 203.0.113.0/24, router: b}
  - {prefix: 203.0.113.128/25, router: c}
links:
  - {source: a, target: b, capacity: 1G, weight: 1}
  - {source: a, target: c, capacity: 1G, weight: 1}
"""
SIZES = {"203.0.113.7": 1000, "203.0.113.200": 500, "198.51.100.1": 500}
PACKETS, SECONDS = 100, 20
"""Each destination gets that many packets, evenly over that time."""


@pytest.fixture(scope="module")
def capture(tmp_path_factory):
    path, packets, start = tmp_path_factory.mktemp("flows") / "in.pcap", [], int(time.time()) - 60
    for target, size in SIZES.items():
        for number in range(PACKETS):
            frame = Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02") / IP(src="192.0.2.9", dst=target)
            packets.append(frame / UDP(sport=5000, dport=5000) / bytes(size - 28))
            packets[-1].time = start + number * SECONDS / (PACKETS - 1)
    wrpcap(str(path), sorted(packets, key=lambda packet: packet.time))
    return path


def export(capture, port, sampling):
    """One packet in 1 or in 10, which is the same number of each destination's."""
    programs.output(
        "softflowd",
        "-d",
        "-a",
        "-v",
        "5",
        "-s",
        sampling,
        "-r",
        capture,
        "-n",
        f"127.0.0.1:{port}",
        "-c",
        "none",
        "-p",
        capture.with_name("softflowd.pid"),
    )
    time.sleep(0.5)


def check(write, records, caplog, **options):
    demands = igplab.read_demands(
        write("flows", records), igplab.read_network(write("net.yaml", NETWORK)), **options
    )
    rates = dict(zip(demands.destinations, demands.rates[0] * 1e6 / 8 * SECONDS / PACKETS, strict=True))
    assert [rates["203.0.113.0/24"], rates["203.0.113.128/25"]] == pytest.approx([1000, 500], rel=0.01)
    assert "25.00% of the bytes could not be placed" in caplog.text


@pytest.mark.parametrize(("sampling", "options"), [(1, {}), (10, {"period": SECONDS})])
def test_nfdump(capture, tmp_path, write, caplog, sampling, options):
    port, store = programs.free_port(socket.SOCK_DGRAM), tmp_path / "store"
    store.mkdir()
    with programs.running(
        "nfcapd",
        "-w",
        store,
        "-b",
        "127.0.0.1",
        "-p",
        port,
        log=tmp_path / "log",
        port=port,
        kind="udp",
    ):
        export(capture, port, sampling)
    for form in ("csv", "json"):
        check(write, programs.output("nfdump", "-R", store, "-o", form), caplog, **options)


@pytest.mark.parametrize("renormalize", ["true", "false"])
def test_pmacct(capture, tmp_path, write, caplog, renormalize):
    port, forms = programs.free_port(socket.SOCK_DGRAM), ("csv", "json")
    config = write(
        "nfacctd.conf",
        f"nfacctd_ip: 127.0.0.1\nnfacctd_port: {port}\nnfacctd_renormalize: {renormalize}\n"
        "plugins: print[csv], print[json]\n"
        "aggregate: peer_src_ip, peer_dst_ip, in_iface, dst_host, sampling_rate\nprint_refresh_time: 2\n"
        "print_markers: true\nprint_cache_entries: 101\nprint_output_file_append: true\n"
        + "".join(
            f"print_output[{form}]: {form}\nprint_output_file[{form}]: {tmp_path}/out.{form}\n"
            for form in forms
        ),
    )
    files = [tmp_path / f"out.{form}" for form in forms]
    with programs.running("nfacctd", "-f", config, log=tmp_path / "log", port=port, kind="udp"):
        programs.wait_until(lambda: (tmp_path / "log").read_text().count("cache - END") > 1, "its plugins")
        export(capture, port, 10)
        programs.wait_until(
            lambda: all(own.exists() and all(map(own.read_text().count, SIZES)) for own in files),
            "pmacct's files",
            20,
        )
    for file in files:
        check(write, file.read_text(), caplog, period=SECONDS)
