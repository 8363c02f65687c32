"""The kinds of step, by their keys in a scenario file."""

from scenarios.steps.apply import APPLY
from scenarios.steps.faults import FAIL, RESTORE
from scenarios.steps.measure import MEASURE
from scenarios.steps.optimize import OPTIMIZE

KINDS = {"measure": MEASURE, "optimize": OPTIMIZE, "apply": APPLY, "fail": FAIL, "restore": RESTORE}
