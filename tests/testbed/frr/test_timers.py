"""The timers' ranges are those that FRR accepts."""

import pytest

import igplab
from igplab import Lab
from testbed.addressing import plan_addresses
from testbed.frr import daemons
from testbed.frr.ospf import OspfDriver
from testbed.frr.timers import RANGES
from tests import examples

LINE = examples.network_of(["AB", "BC"])


@pytest.mark.lab
@pytest.mark.parametrize("end", [0, 1])
def test_frr_takes_both_ends_of_each_timers_range(end):
    values = {name: limits[end] for name, limits in RANGES.items()}
    timers = igplab.Timers(**values | {"hello": [1, 65534][end], "dead": [2, 65535][end]}, bfd=True)
    lines = (
        OspfDriver().configuration(plan_addresses(LINE).routers[0], LINE.weights, timers, False)
        + "\nexit\n"
        + daemons.bfd_configuration(timers)
    )
    with Lab(LINE, timers=igplab.Timers.profile("fast", bfd=True)) as lab:
        assert "%" not in lab.vtysh("A", "configure terminal", *lines.splitlines())
        assert f"timers throttle spf {timers.spf_delay * 1000:.0f} " in lab.vtysh("A", "show running-config")
