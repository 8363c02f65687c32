"""The kinds of step, by their keys in a scenario file."""

from scenarios.steps.apply import APPLY
from scenarios.steps.faults import DRAIN, FAIL, FLAP, RESTORE
from scenarios.steps.measure import MEASURE
from scenarios.steps.optimize import OPTIMIZE
from scenarios.steps.sweep import SWEEP

KINDS = {
    "measure": MEASURE,
    "optimize": OPTIMIZE,
    "apply": APPLY,
    "fail": FAIL,
    "drain": DRAIN,
    "flap": FLAP,
    "restore": RESTORE,
    "sweep": SWEEP,
}
