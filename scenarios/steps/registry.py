"""The kinds of step, by their keys in a scenario file."""

from scenarios.steps import (
    apply,
    failure_sweep,
    faults,
    measure,
    online,
    optimize,
    planning,
    repairs,
    traffic,
)
from topologies.basics.registry import Registry

STEPS = Registry(
    "step",
    {
        "measure": measure.MEASURE,
        "optimize": optimize.OPTIMIZE,
        "apply": apply.APPLY,
        "fail": faults.FAIL,
        "drain": faults.DRAIN,
        "flap": faults.FLAP,
        "restore": faults.RESTORE,
        "sweep": failure_sweep.SWEEP,
        "traffic": traffic.TRAFFIC,
        "assess": planning.ASSESS,
        "repairs": repairs.REPAIRS,
        "repair": repairs.REPAIR,
        "what_if": planning.WHAT_IF,
        "online": online.ONLINE,
    },
)
