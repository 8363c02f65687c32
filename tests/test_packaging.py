"""What no import statement shows: modules started by name, data files, the agent's copy, and the wheel."""

import ast
import os
import shutil
import subprocess
import sys
import zipfile
from importlib import import_module
from pathlib import Path

import pytest

from testbed.backends.base import python_module
from tests.sources import PACKAGES, ROOT, module_name, python_files, syntax_tree

STORED_RESULT = ROOT / "tests" / "stored" / "format-1" / "result.json"


def test_every_module_and_benchmark_imports():
    names = [module_name(file) for file in python_files(*PACKAGES, "benchmarks") if file.stem != "__main__"]
    assert {name.partition(".")[0] for name in names} == {*PACKAGES, "benchmarks"}
    for name in names:
        assert Path(import_module(name).__file__).is_relative_to(ROOT)


def modules_started_by(file):
    """The names that this file passes to `python_module`, gives as a `__name__` after "-m", or finds beside it."""
    known = vars(import_module(module_name(file)))
    for node in ast.walk(syntax_tree(file)):
        match node:
            case ast.Call(func=ast.Name(id=python_module.__name__), args=[argument]):
                yield eval(ast.unparse(argument), known)
            case ast.List(elts=[*_, ast.Constant(value="-m"), ast.Attribute() as argument]):
                yield eval(ast.unparse(argument), known)
            case ast.Call(func=ast.Attribute(attr="with_name"), args=[ast.Constant(value=str(name))]):
                yield from [module_name(file.with_name(name))] if name.endswith(".py") else []


def test_the_modules_that_are_started_by_name_are_those_that_can_be_run():
    files = [file for file in python_files(*PACKAGES) if file.stem != "__main__"]
    runnable = {module_name(file) for file in files if '__name__ == "__main__"' in file.read_text("utf-8")}
    assert {name for file in files for name in modules_started_by(file)} == runnable != set()


def test_a_module_that_is_started_by_name_comes_from_this_checkout(monkeypatch):
    with monkeypatch.context() as patched:
        patched.setattr(sys, "path", [])
        command = python_module("testbed")
    assert f"PYTHONPATH={ROOT}" in command


def test_the_agent_imports_under_another_name_with_the_standard_library_alone(tmp_path):
    """The Docker backend copies the agent's Python files, and no subfolder, to /opt/agent in a container."""
    (tmp_path / "agent").mkdir()
    files = list((ROOT / "testbed" / "agent").glob("*.py"))
    for file in files:
        shutil.copy(file, tmp_path / "agent")
    imports = "; ".join(f"import agent.{file.stem}" for file in files)
    assert "import agent.__main__" in imports
    done = subprocess.run([sys.executable, "-E", "-S", "-c", imports], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """The folder into which a newly built wheel is unpacked."""
    source, unpacked = tmp_path_factory.mktemp("build") / "source", tmp_path_factory.mktemp("wheel")
    ignored = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "igplab-out", "build")
    shutil.copytree(ROOT, source, ignore=ignored)
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as archive:
        archive.extractall(unpacked)
    return unpacked


def files_in(root):
    paths = (path.relative_to(root) for package in PACKAGES for path in (root / package).rglob("*"))
    return {
        path
        for path in paths
        if (root / path).is_file() and not any(part.startswith((".", "__pycache__")) for part in path.parts)
    }


def test_a_wheel_holds_every_file_of_the_six_packages_and_nothing_else(wheel):
    assert {path.name for path in wheel.iterdir() if path.suffix != ".dist-info"} == set(PACKAGES)
    assert files_in(wheel) == files_in(ROOT)


def test_an_installed_wheel_finds_its_data_files(wheel, tmp_path):
    commands = [
        ["init"],
        ["run", "--list"],
        ["convert", "abilene", "abilene.csv"],
        ["report", str(STORED_RESULT), "-o", "report.html"],
    ]
    script = (
        "import igplab.cli.main as cli\n"
        f"assert cli.__file__.startswith({str(wheel)!r})\n"
        f"for words in {commands!r}:\n"
        "    assert not cli.igplab.main(words, standalone_mode=False)"
    )
    environment = os.environ | {"PYTHONPATH": str(wheel)}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "lesson-1" in done.stdout
    assert "steps:" in (tmp_path / "scenarios" / "first.yaml").read_text("utf-8")
    assert "ATLAng" in (tmp_path / "abilene.csv").read_text("utf-8")
    assert "<style>" in (tmp_path / "report.html").read_text("utf-8")
