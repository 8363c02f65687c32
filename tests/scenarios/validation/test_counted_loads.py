"""`igplab verify-traffic`, with counters that are worked out by hand."""

import json
from pathlib import Path

import pytest

import igplab

FAULTS = Path(__file__).parents[2] / "topologies" / "data" / "faults"
TRIANGLE = "source,target,capacity,weight\na,b,1G,1\nb,c,1G,1\na,c,1G,5\n"


@pytest.fixture
def verify(cli, write):
    write("links.csv", TRIANGLE)
    write("demands.csv", "source,target,demand (Mbit/s)\na,c,400\nc,b,100\n")

    def run(rows, *words, header="router,neighbor,in (Mbit/s),out (Mbit/s)"):
        write("counters.csv", f"{header}\n{rows}")
        return cli(
            "verify-traffic", "links.csv", "--demands", "demands.csv", "--counters", "counters.csv", *words
        )

    return run


def test_loads_within_the_tolerance_pass_and_noise_on_a_quiet_link_does_not_fail(verify):
    done = verify("a,b,1,410\nb,c,95,410\na,c,0,2\n")
    assert (
        done.returncode,
        "PASSED: the prediction is within 10% of all 6 counted loads" in done.stdout,
    ) == (0, True)
    assert verify("a,b,1,410\nb,c,95,410\na,c,0,2\n", "--tolerance", "2%").returncode == 1


def test_the_worst_load_comes_first(verify):
    done = verify("a,b,0,500\nb,c,50,400\na,c,0,0\n", "--json")
    found = json.loads(done.stdout)
    assert (done.returncode, found["differing"], found["factor"]) == (1, 2, None)
    worst = [(own["link"], own["predicted"], own["counted"], own["error"]) for own in found["loads"][:2]]
    assert worst == [("c → b", 100, 50, 1), ("a → b", 400, 500, -0.2)]


def test_a_factor_that_all_loads_share_is_named(verify):
    assert (
        "Most counted loads are 2 times the predicted ones"
        in verify("a,b,0,800\nb,c,200,800\na,c,0,0\n").stdout
    )


def test_a_link_without_a_counter_is_listed_and_no_counter_at_all_fails(verify):
    done = verify("a,b,0,400\n")
    assert ("Not checked: 4 loads" in done.stdout, "PASSED IN PART" in done.stdout) == (True, True)
    done = verify("a,,400,0\n")
    assert (done.returncode, "FAILED: no traffic was counted" in done.stdout) == (1, True)


def test_a_link_that_the_counters_show_as_down_is_down_in_the_prediction(verify):
    done = verify(
        "a,b,0,0,down\nb,c,100,0,up\na,c,0,400,up\n", "--json", header="router,neighbor,in,out,status"
    )
    assert (done.returncode, json.loads(done.stdout)["checked"]) == (0, 4)


def test_an_interface_on_a_lan_is_compared_as_a_whole(write):
    network = igplab.read_network(FAULTS / "lan.csv", capacity="10G")
    lan = next(arc.lan for arc in network.arcs if arc.lan)
    counters = igplab.read_counters(write("counters.csv", f"router,neighbor,out\na,{lan},12G\n"), network)
    found = igplab.verify_traffic(network, igplab.read_demands(FAULTS / "lan-demands.csv", network), counters)
    assert [(own.link, own.predicted) for own in found.loads] == [(f"a → {lan}", 12_000)]
