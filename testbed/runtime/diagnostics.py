"""What the routers of a failed run had: their configurations, databases, routes and logs."""

import re
from concurrent.futures import ThreadPoolExecutor

from testbed.frr import daemons
from testbed.runtime.routers import LabRuntime

_PATIENCE = 10.0
_PARTS = ("configuration", "database", "routes")
_MARK = "--- igplab ---"


def gather(rig: LabRuntime) -> dict[str, str]:
    """By file name. It asks nothing of the agent, and a router that has gone leaves the reason."""
    shows = ("show running-config", rig.protocol.database_command)
    script = f"; echo '{_MARK}'; ".join([*(f"vtysh -c '{it}'" for it in shows), "ip route; echo; ip nexthop"])

    def of(router: int) -> dict[str, str]:
        output = rig.backend.run(router, ["sh", "-c", f"exec 2>&1; {script}"], _PATIENCE)[1]
        parts = output.split(f"{_MARK}\n")
        texts = dict(zip(_PARTS, parts if len(parts) == len(_PARTS) else [output] * len(_PARTS), strict=True))
        texts["log"] = "\n".join(daemons.filter_log(rig.backend.log(router))) + "\n"
        name = re.sub(r"[^A-Za-z0-9_-]+", "_", rig.network.routers[router])[:40]
        return {f"r{router}-{name}/{part}.txt": text for part, text in texts.items()}

    with ThreadPoolExecutor(8) as pool:
        return {
            name: text
            for files in pool.map(of, range(len(rig.network.routers)))
            for name, text in files.items()
        }
