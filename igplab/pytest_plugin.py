"""For pytest: a `lab` fixture, and scenario files as tests. It loads nothing heavy until one is used."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from igplab.shadowing import PACKAGES, check_not_shadowed

if TYPE_CHECKING:
    from testbed.lab import Lab


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("igplab")
    group.addoption(
        "--igplab-backend",
        choices=["docker", "mininet", "model"],
        help="For scenarios and the lab fixture.",
    )
    group.addoption("--igplab-out", metavar="DIR", default="igplab-out", help="For each scenario's report.")
    parser.addini(
        "igplab_scenarios",
        "Patterns of scenario files.",
        "args",
        ["test_*.y*ml", "*.scenario.y*ml", "scenarios/*.y*ml"],
    )


def _check_packages(packages: Iterable[str] = PACKAGES) -> None:
    """Fail without a traceback if a module of the project under test hides one of igplab's packages."""
    try:
        check_not_shadowed(packages)
    except ImportError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None


def _require(backend: str) -> None:
    """A host without the backend skips, except in CI, where a skip would pass for a proof."""
    _check_packages()
    from testbed.backends.registry import why_not

    if reason := why_not(backend):
        if os.environ.get("CI", "").lower() == "true":
            pytest.fail(reason, pytrace=False)
        pytest.skip(reason)


@pytest.fixture
def lab(request: pytest.FixtureRequest) -> Iterator[Callable[..., "Lab"]]:
    """Call it as `igplab.Lab`, with a network or its name or file. The lab is running, and goes with the test."""
    import igplab

    def start(network: Any, *weights: Any, **options: Any) -> "Lab":
        options.setdefault("backend", request.config.getoption("igplab_backend") or "docker")
        if options["backend"] == "model":
            pytest.skip("the model has no routers")
        _require(options["backend"])
        read = (
            network
            if isinstance(network, igplab.Network)
            else igplab.read_network(network, folder=request.path.parent)
        )
        return labs.enter_context(igplab.Lab(read, *weights, **options))

    with ExitStack() as labs:
        yield start


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> "ScenarioCollector | None":
    named = parent.session.isinitpath(file_path) or any(
        map(file_path.match, parent.config.getini("igplab_scenarios"))
    )
    if not named or file_path.suffix.lower() not in (".yaml", ".yml"):
        return None
    # The file may be another tool's, so only what is needed to tell must be importable.
    _check_packages(["scenarios", "topologies"])
    from scenarios.loader.discovery import is_surely_scenario

    is_ours = ".scenario." in file_path.name or is_surely_scenario(file_path)
    return ScenarioCollector.from_parent(parent, path=file_path) if is_ours else None


class ScenarioCollector(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        yield ScenarioTest.from_parent(self, name=self.path.stem)


class ScenarioTest(pytest.Item):
    def runtest(self) -> None:
        _check_packages()
        from igplab.artifacts import run_and_save
        from igplab.report.markdown import problems_of
        from scenarios.loader.scenario import read_scenario
        from scenarios.runner.lab_setup import LabOverrides
        from topologies.basics.errors import IgplabError

        root = self.config.rootpath
        own = self.path.relative_to(root) if self.path.is_relative_to(root) else Path(self.path.name)
        out = root / self.config.getoption("igplab_out") / own.with_suffix("")
        try:
            scenario, venue = read_scenario(self.path), LabOverrides(self.config.getoption("igplab_backend"))
            if (backend := venue.backend or scenario.start.settings.backend) != "model":
                _require(backend)
            result = run_and_save(scenario, out, venue)
        except IgplabError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None
        if result.get("interrupted"):
            raise KeyboardInterrupt
        if not result["passed"]:
            pytest.fail("\n".join([*problems_of(result), f"Report: {out / 'report.html'}"]), pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, f"scenario {self.name}"
