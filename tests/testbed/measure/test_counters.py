"""Rates from two polls of interface counters."""

import numpy as np

from testbed.addressing import plan_addresses
from testbed.collectors.polls import RouterPoll
from testbed.measure.counters import counters_between
from tests import examples

PAIR = examples.network_of(["AB"])


def between(first, second, down=()):
    polls = [
        {
            0: RouterPoll({"eth0": (0, sent), "edge": (sent, 0)}, uptime),
            1: RouterPoll({"eth0": (0, 0), "edge": (0, 0)}),
        }
        for sent, uptime in (first, second)
    ]
    return counters_between(PAIR, plan_addresses(PAIR), polls, frozenset(down), 0.5)


def test_a_wrap_is_counted_through_and_a_reset_or_a_restart_is_not():
    wrapped = between((2**64 - 600, 1), (600, 2))
    assert (list(wrapped.arcs), wrapped.anomalies) == ([10, 0], ())
    reset, restarted = between((60_000, 1), (600, 2)), between((600, 900), (6000, 2))
    assert (reset.anomalies, restarted.anomalies) == (
        ("a counter of A went backwards",),
        ("A has restarted",),
    )
    assert np.isnan([reset.arcs[0], restarted.arcs[0]]).all()
    assert between((600, 900), (6000, 2), down=["l0"]).anomalies == ()
