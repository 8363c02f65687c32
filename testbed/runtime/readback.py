"""Reads a lab's areas, flags, limits and prefixes back from its routers, and compares them with the plan."""

from typing import NamedTuple

from testbed.runtime.routers import LabRuntime


class SettingsReadBack(NamedTuple):
    """How many settings were read from the routers, and a clause for each that is not as planned."""

    checked: int
    differences: tuple[str, ...]


def read_settings(runtime: LabRuntime) -> SettingsReadBack | None:
    """Read the settings of every router that has not crashed. None if the lab is flat and has no flags or limits."""
    network, routers = runtime.network, runtime.addressing.routers
    settings = network.igp.routers.values()
    if runtime.addressing.is_flat and not any(own.is_drained or own.max_paths for own in settings):
        return None
    checked, differences = 0, []
    for router, actual in runtime.driver.reported_settings(runtime).items():
        name = network.routers[router]
        expected = runtime.driver.planned_settings(routers[router], name in runtime.failures.drained)
        for setting in expected | actual:
            checked += 1
            if expected.get(setting) != actual.get(setting):
                wanted, found = (values.get(setting, "none") for values in (expected, actual))
                differences.append(f"{name}, {setting}: expected {wanted}, actual {found}")
    return SettingsReadBack(checked, tuple(differences))
