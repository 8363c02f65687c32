import pytest

from igplab import Fault, Timers
from scenarios.validation.convergence_window import fault_window
from tests import examples
from topologies.model.faults import FailureState

RING = examples.network_of(["AB", "BC", "CA"])
CUT, SILENT = (FailureState.of([Fault.link(RING, "l0", silent=silent)]) for silent in (False, True))


@pytest.mark.parametrize(
    ("timers", "old", "new", "window"),
    [
        (Timers.profile("fast"), FailureState(), CUT, (0, 0.01)),
        (Timers.profile("fast", spf_delay=0.5), FailureState(), CUT, (0.5, 0.51)),
        (Timers.profile("fast"), FailureState(), SILENT, (2.8, 4.01)),
        (Timers(), FailureState(), SILENT, (29.8, 40.05)),
        (Timers(bfd=True), FailureState(), SILENT, (0.45, 0.95)),
        (Timers(), CUT, FailureState(), (0, 2 * 10 + 5 + 5 + 0.05)),
    ],
)
def test_the_window_follows_from_the_timers(timers, old, new, window):
    assert fault_window(RING, timers, old, new, allowance=0) == pytest.approx(window)
