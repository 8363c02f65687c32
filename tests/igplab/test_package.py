"""The public names, and the files in the wheel."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path
from shutil import copytree, ignore_patterns

import pytest

import igplab

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize("name", igplab.__all__)
def test_every_public_name_exists_and_is_documented(name):
    assert getattr(igplab, name).__doc__


def test_a_name_that_is_not_public_is_no_attribute():
    with pytest.raises(AttributeError, match="module 'igplab' has no attribute 'optimise'"):
        _ = igplab.optimise


def test_a_wheel_holds_every_file_of_the_packages(tmp_path):
    source = copytree(
        ROOT,
        tmp_path / "source",
        ignore=ignore_patterns(".*", "__pycache__", "*.egg-info", "igplab-out", "build"),
    )
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        packed = {name for name in wheel.namelist() if "dist-info" not in name}
    packages = ("igplab", "optimizer", "scenarios", "testbed", "topologies", "traffic")
    files = (file for package in packages for file in (source / package).rglob("*") if file.is_file())
    assert packed == {os.path.relpath(file, source) for file in files}
