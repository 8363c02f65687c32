"""A lab that does not converge says which router is at fault, and why."""

import pytest

from igplab import Lab, LabError
from testbed.addressing import plan_addresses
from testbed.frr.registry import PROTOCOLS
from tests import examples
from tests.testbed.leftovers import containers_of

LINE = examples.network_of(["AB", "BC"])


@pytest.mark.lab
def test_a_router_that_does_not_converge_is_named_with_its_log(misconfigure, docker):
    last = plan_addresses(LINE).routers[2]
    misconfigure(
        "configuration",
        lambda usual: (
            lambda router, *rest: usual(router, *rest) + "\n ip ospf dead-interval 9" * (router == last)
        ),
    )
    lab = Lab(LINE, timeout=4)
    with pytest.raises(
        LabError, match=r'(?s)Router "C": it did not converge in 4 s: 0 of its 1 adj.*log.*mismatch'
    ):
        lab.start()
    assert "dead-interval 9" in lab.diagnostics()["r2-C/configuration.txt"]
    assert containers_of(docker, f"igplab.lab={lab.environment['lab']}") == []


@pytest.mark.lab
def test_lsdbs_that_cannot_be_read_do_not_count_as_equal(monkeypatch):
    ospf = PROTOCOLS["ospf"]
    statuses = ospf.statuses

    def without_digests(shell):
        return {router: status._replace(lsdb_digest=None) for router, status in statuses(shell).items()}

    with Lab(LINE) as lab:
        lab.wait_quiescent()
        monkeypatch.setattr(ospf, "statuses", without_digests)
        lab._runtime.timeout = 1
        with pytest.raises(LabError, match="its LSDB cannot be read"):
            lab.wait_quiescent()
