"""A user's own module with the name of one of igplab's packages."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from igplab.shadowing import PACKAGES
from tests.igplab.test_suite import GOOD

ROOT = Path(__file__).resolve().parents[2]
NEVER_IMPORTED = "raise SystemExit('igplab ran the code of its user')"


def run(folder, *command, **environment):
    return subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, text=True, timeout=200
    )


def test_every_other_package_of_the_project_is_checked():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    installed = settings["tool"]["setuptools"]["packages"]["find"]["include"]
    assert {pattern.rstrip("*") for pattern in installed} == {"igplab", *PACKAGES}


@pytest.mark.parametrize("name", PACKAGES)
def test_the_command_names_the_file_and_the_fix(write, tmp_path, name):
    file = write(f"{name}.py", NEVER_IMPORTED)
    done = run(tmp_path, sys.executable, "-m", "igplab", "evaluate", "abilene")
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == (
        f'error: {file} hides igplab\'s own package "{name}", because Python finds it first. '
        f"Rename {file}, or keep its folder off Python's path.\n"
    )


def test_the_installed_script_names_a_package_on_the_path(write, tmp_path):
    (tmp_path / "traffic").mkdir()
    write("traffic/__init__.py", NEVER_IMPORTED)
    path = os.pathsep.join([str(tmp_path), str(ROOT)])
    done = run(tmp_path, Path(sys.executable).with_name("igplab"), "evaluate", "abilene", PYTHONPATH=path)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert f"Rename {tmp_path / 'traffic'}," in done.stderr


@pytest.mark.parametrize(
    "code", ["import igplab; igplab.read_network('abilene')", "from igplab import predict"]
)
def test_python_raises_an_import_error_even_from_the_script_that_hides(write, tmp_path, code):
    script = write("traffic.py", code)
    last_line = run(tmp_path, sys.executable, script).stderr.splitlines()[-1]
    assert last_line.startswith(f'ImportError: {script} hides igplab\'s own package "traffic"')


@pytest.mark.parametrize(("name", "outcome"), [("testbed", "2 failed, 1 passed"), ("topologies", "1 error")])
def test_pytest_says_so_for_tests_that_use_igplab(write, tmp_path, name, outcome):
    file = write(f"{name}.py", NEVER_IMPORTED)
    write("test_ring.yaml", GOOD)
    write("test_mine.py", "def test_unrelated(): pass\ndef test_routers(lab): lab('ring:3')\n")
    output = run(tmp_path, sys.executable, "-m", "pytest", "-q", "-p", "no:hypothesispytest").stdout
    assert f"{file} hides igplab's own package" in output
    assert outcome in output
    assert "ModuleNotFoundError" not in output


def test_pytest_is_not_disturbed_in_a_project_that_does_not_use_igplab(write, tmp_path):
    for name in PACKAGES:
        write(f"{name}.py", NEVER_IMPORTED)
    write("test_mine.py", "def test_unrelated(): pass\n")
    assert (
        "1 passed" in run(tmp_path, sys.executable, "-m", "pytest", "-q", "-p", "no:hypothesispytest").stdout
    )


def test_folders_of_data_hide_nothing(write, tmp_path):
    for name in PACKAGES:
        (tmp_path / name).mkdir()
        write(f"{name}/ring.yaml", GOOD)
    done = run(tmp_path, sys.executable, "-m", "igplab", "run", "scenarios", "--backend", "model")
    assert (done.returncode, "1 of 1" in done.stdout) == (0, True), done.stderr
