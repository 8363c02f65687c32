"""A replay keeps the host's faults apart from the network's."""

import pytest

from igplab import Lab, LabError
from tests import examples

LINE = examples.network_of(["AB", "BC"])


@pytest.mark.lab
def test_drops_by_the_hosts_kernel_are_never_the_networks_loss(caplog):
    with Lab(LINE) as lab:
        # A queue with no room, on the host's side of A's edge.
        lab._runtime.agent.call(
            "configure", tool="tc", batches=[(None, ["qdisc add dev edge0 root pfifo limit 0"])]
        )
        with pytest.raises(LabError, match=r"cannot keep up.*not the network's loss"):
            lab.replay(examples.demands_of(LINE, {"AC": 1}), packets=500)
    assert "Replaying at" in caplog.text
