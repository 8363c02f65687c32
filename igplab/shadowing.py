"""Detects a user's module that Python would import in place of one of igplab's top-level packages."""

from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

PACKAGES = ("optimizer", "scenarios", "testbed", "topologies", "traffic")


def check_not_shadowed(packages: Iterable[str] = PACKAGES) -> None:
    """Raise an `ImportError` that names the file, if another module hides one of these packages.

    The other module is never imported. A folder without an `__init__.py`, such as the `scenarios/` that
    `igplab init` writes, has no origin and hides nothing.
    """
    for name in packages:
        own = Path(__file__).parents[1] / name / "__init__.py"
        found = Path(spec.origin) if (spec := find_spec(name)) and spec.origin else own
        if found.resolve() != own.resolve():
            raise ImportError(
                f'{found} hides igplab\'s own package "{name}", because Python finds it first. '
                f"Rename {found.parent if found.stem == '__init__' else found}, or keep its folder off Python's path."
            )
