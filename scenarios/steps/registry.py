"""The kinds of step, by their keys in a scenario file."""

from scenarios.steps.apply import APPLY
from scenarios.steps.failure_sweep import SWEEP
from scenarios.steps.faults import DRAIN, FAIL, FLAP, RESTORE
from scenarios.steps.measure import MEASURE
from scenarios.steps.online import ONLINE
from scenarios.steps.optimize import OPTIMIZE
from scenarios.steps.planning import ASSESS, WHAT_IF
from scenarios.steps.repairs import REPAIR, REPAIRS
from scenarios.steps.traffic import TRAFFIC
from scenarios.steps.verify import VERIFY
from topologies.basics.registry import Registry

STEPS = Registry(
    "step",
    {
        "verify": VERIFY,
        "measure": MEASURE,
        "optimize": OPTIMIZE,
        "apply": APPLY,
        "fail": FAIL,
        "drain": DRAIN,
        "flap": FLAP,
        "restore": RESTORE,
        "sweep": SWEEP,
        "traffic": TRAFFIC,
        "assess": ASSESS,
        "repairs": REPAIRS,
        "repair": REPAIR,
        "what_if": WHAT_IF,
        "online": ONLINE,
    },
)
