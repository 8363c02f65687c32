"""Collects each router's configuration, LSDB, routes and log after a failure, as "show tech" would."""

import re
import time
from concurrent.futures import ThreadPoolExecutor

from testbed.frr import daemons
from testbed.runtime.routers import LabRuntime

_TIMEOUT, _TOTAL_SECONDS = 10.0, 60.0
_SECTIONS = ("configuration", "database", "routes")
_SEPARATOR = "--- igplab ---"


def collect_diagnostics(runtime: LabRuntime) -> dict[str, str]:
    """The text of each file, by its relative path.

    The agent is not used, since it may be what failed. If a router is gone, its files hold the error. The routers
    that have not been reached after a minute are left out.
    """
    shows = (f"vtysh -c '{command}'" for command in ("show running-config", runtime.driver.database_command))
    script = f"; echo '{_SEPARATOR}'; ".join([*shows, "ip route; echo; ip nexthop"])

    deadline = time.monotonic() + _TOTAL_SECONDS

    def collect(router: int) -> dict[str, str]:
        if time.monotonic() > deadline:
            return {}
        output = runtime.backend.run(router, ["sh", "-c", f"exec 2>&1; {script}"], _TIMEOUT)[1]
        if len(parts := output.split(f"{_SEPARATOR}\n")) != len(_SECTIONS):
            parts = [output] * len(_SECTIONS)
        texts = dict(zip(_SECTIONS, parts, strict=True))
        texts["log"] = "\n".join(daemons.filter_log(runtime.backend.log(router))) + "\n"
        name = re.sub(r"[^A-Za-z0-9_-]+", "_", runtime.network.routers[router])[:40]
        return {f"r{router}-{name}/{section}.txt": text for section, text in texts.items()}

    with ThreadPoolExecutor(8) as pool:
        by_router = pool.map(collect, range(len(runtime.network.routers)))
        return {path: text for files in by_router for path, text in files.items()}
