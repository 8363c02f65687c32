"""Choose OSPF link weights for a network and its traffic, then prove them on real FRRouting routers.

>>> import igplab
>>> network = igplab.read_network("abilene")
>>> demands = igplab.scale_demands(network, igplab.read_demands(None, network), mlu=1.2)
>>> igplab.optimize(network, demands, max_changes=3, iterations=50_000).after.mlu < 0.9
True
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from igplab.api import *

__all__ = [
    "Arc",
    "Assessment",
    "Change",
    "Check",
    "Comparison",
    "Constraints",
    "Controller",
    "Convergence",
    "Counters",
    "Decision",
    "Estimate",
    "Export",
    "Fault",
    "IgplabError",
    "Impact",
    "InputError",
    "Lab",
    "LabError",
    "Matrix",
    "Measurement",
    "Network",
    "Plan",
    "Prediction",
    "Repair",
    "RepairBook",
    "Series",
    "Stage",
    "Timers",
    "TradeOff",
    "Upgrade",
    "Variant",
    "assess",
    "compare",
    "estimate",
    "export",
    "online",
    "optimize",
    "plan_rollout",
    "predict",
    "rank_failures",
    "rank_upgrades",
    "read_counters",
    "read_demands",
    "read_network",
    "read_series",
    "read_weights",
    "repair_book",
    "run",
    "scale_demands",
    "sweep",
    "what_if",
    "with_drops",
    "write_demands",
    "write_network",
    "write_weights",
]


# The names load on first use, so that `igplab --help` imports no NumPy.
def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("igplab")
    if name not in __all__:
        raise AttributeError(f"module 'igplab' has no attribute {name!r}")
    return getattr(importlib.import_module("igplab.api"), name)


def __dir__() -> list[str]:
    return list(__all__)
