"""Links with a delay. The expected times are sums of the delays that the network states."""

import re
import time

import numpy as np
import pytest

import igplab
from tests.conftest import on_backends
from tests.scenarios.test_in_the_lab import passing

TRIANGLE = """\
links:
  - {source: a, target: b, capacity: 1G, weight: 1, delay: 10ms, reverse_delay: 20ms}
  - {source: b, target: c, capacity: 1G, weight: 1, delay: 40ms}
  - {source: c, target: d, capacity: 1G, weight: 1, delay: 0ms}
  - {source: a, target: d, capacity: 1G, weight: 9, delay: 100ms}
"""


def milliseconds(lab, source, target):
    flows = np.zeros((4, 4), np.int64)
    flows[pair := (lab.network.router(source), lab.network.router(target))] = 1
    return 1e3 * lab.measure_delays(flows).flows[pair][0]


@pytest.mark.timed
@on_backends("docker")
def test_each_direction_has_its_delay_and_a_cut_reaches_the_far_end(backend, write):
    with igplab.Lab(igplab.read_network(write("net.yaml", TRIANGLE)), backend=backend, delay=True) as lab:
        assert [milliseconds(lab, "a", "d"), milliseconds(lab, "d", "a")] == pytest.approx([50, 60], abs=1)
        address = re.search(r"inet (\S+)/", lab.run("b", "ip", "address", "show", lab.interface("b", "a")))[1]
        assert 30 <= float(re.search(r"= ([\d.]+)/", lab.run("a", "ping", "-c3", "-i0.2", address))[1]) < 32
        # Neither end of b-c can reach a in less than 10 ms, and d waits for the news from c.
        assert lab.fail(("b", "c")).routers["a"] > 0.02
        assert milliseconds(lab, "a", "c") == pytest.approx(100, abs=1)
        lab.restore()
        assert milliseconds(lab, "a", "c") == pytest.approx(50, abs=1)
        for first, second in (("a", "b"), ("b", "a")):
            for state in ("down", "up"):
                lab.run(first, "ip", "link", "set", lab.interface(first, second), state)
                time.sleep(0.2)
                assert (
                    "NO-CARRIER" in lab.run(second, "ip", "link", "show", lab.interface(second, first))
                ) == (state == "down")


@pytest.mark.timed
@on_backends("mininet")
def test_isis_and_bfd_run_over_delayed_links(backend, write):
    write("net.yaml", TRIANGLE)
    steps = "[measure, {fail: {link: [b, c], silent: true}, expect: {outage: < 0.9s}}]"
    scenario = write(
        "s.yaml",
        f"network: net.yaml\nlab: {{delay: true, protocol: isis, bfd: true, packets: 5000}}\nsteps: {steps}\n",
    )
    result = igplab.run(scenario, backend=backend, out=scenario.parent / "out")
    assert result["passed"], [
        check for step in result["steps"] for check in step["checks"] if not check["passed"]
    ]
    slowest = result["steps"][0]["measured"]["delays"][0]
    assert (slowest["target"], slowest["delay"]) == ("a", pytest.approx(0.06, abs=0.001))


@pytest.mark.timed
@pytest.mark.lab
def test_a_lab_whose_links_are_slower_than_the_models_fails_the_check(write, monkeypatch):
    write("net.yaml", TRIANGLE)
    monkeypatch.setattr(
        "testbed.lab.lab_delays", lambda network: np.array([arc.delay * 1.1 for arc in network.arcs])
    )
    scenario = write("s.yaml", "network: net.yaml\nlab: {delay: true, packets: 2000}\nsteps: [measure]\n")
    checks = igplab.run(scenario, out=scenario.parent / "out")["steps"][0]["checks"]
    assert [check["name"] for check in checks if not check["passed"]] == ["delays"]


def test_on_the_model_the_lesson_breaks_its_limit_as_its_page_says():
    (failure,) = [
        check for check in passing("lesson-8", backend="model")[3]["checks"] if "fails" in check["name"]
    ]
    assert failure["detail"].endswith("A to B takes 30 ms (predicted)")


@pytest.mark.parametrize(
    ("link", "problem"),
    [
        ("{source: a, target: b, capacity: 1G}", "has no delay"),
        ("{source: a, target: b, capacity: 1G, delay: 2s}", "at most 300 ms"),
        ("{lan: x, routers: [a, b, c], capacity: 1G, delay: 1ms}", 'the LAN "x" has a delay'),
    ],
)
def test_a_delay_that_cannot_be_built_is_refused_before_any_router_starts(write, link, problem):
    with pytest.raises(igplab.InputError, match=problem):
        igplab.Lab(igplab.read_network(write("net.yaml", f"links: [{link}]")), delay=True)
