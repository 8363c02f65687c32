"""The time and the memory that ten million flow records take, in the full layouts of nfdump and GoFlow2.

The network has 300 routers and 5,000 prefixes. Half of the records have a BGP next hop. A block of 500,000 different
records is written twenty times into a pipe, so that the files, of 4 to 8 GB, need no disk.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from ipaddress import IPv4Address
from pathlib import Path

import numpy as np

import igplab
from benchmarks import harness
from benchmarks.real_igp import six_areas

RECORDS, BLOCK = 10_000_000, 500_000
_READ = """
import logging, sys, igplab
logging.disable(logging.WARNING)
print(igplab.read_demands("/dev/stdin", igplab.read_network(sys.argv[1])).total, open("/proc/self/status").read())
"""
_NFDUMP_HEADER = (
    "ts,te,td,sa,da,sp,dp,pr,flg,fwd,stos,ipkt,ibyt,opkt,obyt,in,out,sas,das,smk,dmk,dtos,dir,nh,nhb,svln,dvln,ismc,"
    f"odmc,idmc,osmc,{','.join(f'mpls{label}' for label in range(1, 11))},cl,sl,al,ra,eng,exid,tr\n"
)
_MACS = ",".join(["00:00:00:00:00:00"] * 4)


def nfdump_csv(exporter, next_hop, target, size, second):
    """Return a record as `nfdump -o csv` prints it."""
    when = f"2026-03-02 10:{second // 60:02}:{second % 60:02}"
    return (
        f"{when},{when},0.000,203.0.113.7,{target},443,50100,TCP,...AP...,0,0,3,{size},0,0,99,4,64500,64501,24,24,0,0,"
        f"198.51.100.2,{next_hop},0,0,{_MACS},{'0-0-0,' * 10}{'    0.000,' * 3}{exporter},0/0,1,{when}.000\n"
    )


def nfdump_json(exporter, next_hop, target, size, second):
    """Return a record as `nfdump -o json` prints it, inside its array."""
    when = f"2026-03-02T10:{second // 60:02}:{second % 60:02}.000"
    fields = {"type": "FLOW", "sampled": 0, "export_sysid": 1, "first": when, "last": when, "received": when}
    fields |= {
        "in_packets": 3,
        "in_bytes": size,
        "proto": 6,
        "tcp_flags": "...AP...",
        "src_port": 443,
        "dst_port": 50100,
    }
    fields |= {
        "src4_addr": "203.0.113.7",
        "dst4_addr": target,
        "input_snmp": 99,
        "output_snmp": 4,
        "direction": 0,
    }
    fields |= {
        "src_as": 64500,
        "dst_as": 64501,
        "bgp4_next_hop": next_hop,
        "ip4_router": exporter,
        "label": "<none>",
    }
    return json.dumps(fields, indent="\t") + ",\n"


def goflow2(exporter, next_hop, target, size, second):
    """Return a record as GoFlow2 prints it."""
    times = dict.fromkeys(
        ("time_received_ns", "time_flow_start_ns", "time_flow_end_ns"), (1_772_445_600 + second) * 10**9
    )
    fields = {
        "type": "IPFIX",
        **times,
        "sampling_rate": 1,
        "sampler_address": exporter,
        "bytes": size,
        "packets": 3,
    }
    fields |= {
        "src_addr": "203.0.113.7",
        "dst_addr": target,
        "etype": "IPv4",
        "in_if": 99,
        "bgp_next_hop": next_hop,
    }
    others = (
        "sequence_num src_port dst_port out_if src_vlan dst_vlan vlan_id ip_tos forwarding_status ip_ttl ip_flags "
        "tcp_flags icmp_type icmp_code ipv6_flow_label fragment_id fragment_offset src_as dst_as next_hop_as "
        "observation_domain_id"
    )
    return (
        json.dumps(fields | dict.fromkeys(others.split(), 0) | {"as_path": []}, separators=(",", ":")) + "\n"
    )


def _flows(network):
    rng, prefixes = (
        np.random.default_rng(1),
        [own.prefix for own in network.igp.prefixes if own.prefix.prefixlen],
    )
    loopbacks = [str(network.igp.of(name).loopback) for name in network.routers]
    for number in range(BLOCK):
        first, second, prefix = (
            *rng.choice(len(loopbacks), 2, replace=False),
            prefixes[rng.integers(len(prefixes))],
        )
        target = IPv4Address(int(prefix.network_address) + int(rng.integers(prefix.num_addresses)))
        yield (
            loopbacks[first],
            loopbacks[second] if number % 2 else "0.0.0.0",
            str(target),
            1500,
            number % 301,
        )


def main():
    """Time a new process that reads each layout, with its start and the reading of the network."""
    with tempfile.TemporaryDirectory() as folder:
        igplab.write_network(file := Path(folder, "network.yaml"), network := six_areas())
        flows = list(_flows(network))
        for layout, head in ((nfdump_csv, _NFDUMP_HEADER), (nfdump_json, "["), (goflow2, "")):
            block, start = "".join(layout(*flow) for flow in flows).encode(), time.perf_counter()
            with subprocess.Popen(
                [sys.executable, "-c", _READ, file], stdin=subprocess.PIPE, stdout=subprocess.PIPE
            ) as reader:
                for piece in (head.encode(), *[block] * (RECORDS // BLOCK)):
                    reader.stdin.write(piece)
                output = reader.communicate()[0].decode()
            seconds, name = (
                time.perf_counter() - start,
                f"{layout.__name__}, {len(block) * RECORDS / BLOCK / 1e9:.1f} GB",
            )
            assert abs(float(output.split()[0]) / (RECORDS * 1500 * 8 / 1e6 / 300) - 1) < 0.01, output
            harness.target(f"{name}: s", seconds, most=60)
            harness.target(
                f"{name}: peak memory, MB", int(re.search(r"VmHWM:\s*(\d+)", output)[1]) / 1e3, most=500
            )
