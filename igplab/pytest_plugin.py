"""The pytest plugin: a `lab` fixture, and scenario files as tests. It imports nothing heavy until one is used."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from igplab.shadowing import PACKAGES, check_not_shadowed

if TYPE_CHECKING:
    from igplab import Lab, Network


_SCENARIO_PATTERNS = ["test_*.y*ml", "*.scenario.y*ml", "scenarios/*.y*ml"]


class _BackendChoices:
    """The values of --igplab-backend, looked up only when they are needed.

    pytest loads this plugin in every project. Importing `testbed` then would hide a project's own testbed.py.
    """

    def __iter__(self) -> Iterator[str]:
        with suppress(ImportError):
            check_not_shadowed()
            yield from import_module("testbed.backends.registry").BACKEND_CHOICES


def pytest_addoption(parser: pytest.Parser) -> None:
    """Add igplab's flags, and its setting `igplab_scenarios`."""
    add = parser.getgroup("igplab").addoption
    add("--igplab-backend", metavar="NAME", choices=_BackendChoices(), help="Run all labs on this backend.")
    add("--igplab-out", metavar="DIR", default="igplab-out", help="Write the scenarios' reports here.")
    parser.addini("igplab_scenarios", "Collect the scenarios that match these.", "args", _SCENARIO_PATTERNS)


def _check_packages(packages: Iterable[str] = PACKAGES) -> None:
    """Fail without a traceback if a module of the project under test hides one of igplab's packages."""
    try:
        check_not_shadowed(packages)
    except ImportError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None


def _require(backend: str) -> None:
    """Skip the test if this host cannot run the backend. In CI it fails, since a skip would look like a pass."""
    from testbed.backends.registry import why_not

    if reason := why_not(backend):
        if os.environ.get("CI", "").lower() == "true":
            pytest.fail(reason, pytrace=False)
        pytest.skip(reason)


@pytest.fixture
def lab(request: pytest.FixtureRequest) -> Iterator[Callable[..., "Lab"]]:
    """A function that starts a lab, which is removed when the test ends.

    It takes the arguments of `igplab.Lab`. The network may also be a name, or a path from the test's folder.
    """

    def start(network: "Network | str | Path", weights: Iterable[int] | None = None, **options: Any) -> "Lab":
        _check_packages()
        from igplab import Lab, Network, read_network
        from testbed.backends.registry import DEFAULT_BACKEND

        options.setdefault("backend", request.config.getoption("igplab_backend") or DEFAULT_BACKEND)
        if options["backend"] == "model":
            pytest.skip("the model has no routers")
        _require(options["backend"])
        if not isinstance(network, Network):
            network = read_network(network, folder=request.path.parent)
        return labs.enter_context(Lab(network, weights, **options))

    with ExitStack() as labs:
        yield start


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> "ScenarioCollector | None":
    """Collect a YAML file if it is named on the command line or matches a pattern, and is a scenario."""
    patterns = parent.config.getini("igplab_scenarios")
    named = parent.session.isinitpath(file_path) or any(map(file_path.match, patterns))
    if not named or file_path.suffix.lower() not in (".yaml", ".yml"):
        return None
    # The file may be another tool's, so only what is needed to tell must be importable.
    _check_packages(["scenarios", "topologies"])
    from scenarios.loader.discovery import is_surely_scenario

    is_ours = ".scenario." in file_path.name or is_surely_scenario(file_path)
    return ScenarioCollector.from_parent(parent, path=file_path) if is_ours else None


class ScenarioCollector(pytest.File):
    """A scenario file, which is one test."""

    def collect(self) -> Iterator[pytest.Item]:
        """Yield the file's one test."""
        yield ScenarioTest.from_parent(self, name=self.path.stem)


class ScenarioTest(pytest.Item):
    """A test that runs a scenario and writes its report."""

    def runtest(self) -> None:
        """Run the scenario, and fail with its failed checks and the path of its report."""
        _check_packages()
        from igplab.artifacts import run_and_save
        from igplab.report.markdown import run_problems
        from scenarios.loader.scenario import read_scenario
        from scenarios.runner.lab_setup import LabOverrides
        from topologies.basics.errors import IgplabError

        root = self.config.rootpath
        relative = self.path.relative_to(root) if self.path.is_relative_to(root) else Path(self.path.name)
        out = root / self.config.getoption("igplab_out") / relative.with_suffix("")
        try:
            scenario, chosen = read_scenario(self.path), self.config.getoption("igplab_backend")
            if (backend := chosen or scenario.start.settings.backend) != "model":
                _require(backend)
            result = run_and_save(scenario, out, LabOverrides(chosen))
        except IgplabError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None
        if result.get("interrupted"):
            raise KeyboardInterrupt
        if not result["passed"]:
            pytest.fail("\n".join([*run_problems(result), f"Report: {out / 'report.html'}"]), pytrace=False)
        for line in result["not_modelled"]:
            self.warn(pytest.PytestWarning(f"Passed only in part. Left out: {line}"))

    def reportinfo(self) -> tuple[Path, int, str]:
        """The test's location and title, for pytest's output."""
        return self.path, 0, f"scenario {self.name}"
