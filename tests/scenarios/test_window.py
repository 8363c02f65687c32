import pytest

from igplab import Fault, Timers
from scenarios.window import fault_window
from tests import examples
from topologies.faults import Damage

RING = examples.network_of(["AB", "BC", "CA"])
CUT, SILENT = (Damage.of([Fault.link(RING, "l0", silent=silent)]) for silent in (False, True))


@pytest.mark.parametrize(
    ("timers", "old", "new", "window"),
    [
        (Timers.profile("fast"), Damage(), CUT, (0, 0.01)),
        (Timers.profile("fast", spf_delay=0.5), Damage(), CUT, (0.5, 0.51)),
        (Timers.profile("fast"), Damage(), SILENT, (2.8, 4.01)),
        (Timers(), Damage(), SILENT, (29.8, 40.05)),
        (Timers(bfd=True), Damage(), SILENT, (0.45, 0.95)),
        (Timers(), CUT, Damage(), (0, 2 * 10 + 5 + 5 + 0.05)),
    ],
)
def test_the_window_follows_from_the_timers(timers, old, new, window):
    assert fault_window(RING, timers, old, new, allowance=0) == pytest.approx(window)
