"""Choose OSPF or IS-IS link weights for a network and its traffic, then prove them on real FRRouting routers.

`igplab.api` lists the public names. They are imported on first use, so that `igplab --help` loads no NumPy.

>>> import igplab
>>> network = igplab.read_network("abilene")
>>> demands = igplab.scale_demands(network, igplab.read_demands(None, network), mlu=1.2)
>>> igplab.optimize(network, demands, max_changes=3, iterations=50_000).after.mlu < 0.9
True
"""

import importlib
from typing import TYPE_CHECKING, Any

from igplab.shadowing import check_not_shadowed

if TYPE_CHECKING:
    from igplab.api import *


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("igplab")
    if name == "__all__":
        return __dir__()
    # Tools ask every module for names such as __wrapped__, which must not cost an import.
    if name.startswith("_") or name not in __dir__():
        raise AttributeError(f"module 'igplab' has no attribute {name!r}")
    # Stored here, the name is found at once the next time.
    globals()[name] = getattr(importlib.import_module("igplab.api"), name)
    return globals()[name]


def __dir__() -> list[str]:
    check_not_shadowed()
    return sorted(name for name in vars(importlib.import_module("igplab.api")) if name[0].isalpha())
