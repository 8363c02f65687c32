"""The recipes in CONTRIBUTING.md work as they stand, and the code that the contributors' pages name exists.

A recipe's block with `title="PATH"` is a new file, or a diff to an existing one. Its `console` block is a command,
followed by lines that the output must contain, in which … stands for any text.
"""

import json
import re
import shlex
import subprocess
import sys

import pytest

from tests.sources import PACKAGES, ROOT
from tests.test_docs import FENCED

CONTRIBUTING = ROOT / "CONTRIBUTING.md"
BLOCKS = FENCED.findall(CONTRIBUTING.read_text().partition("\n## Recipes\n")[2])

# A copy of the source would have to compile the kernels again, so only the changed modules are imported from elsewhere.
RUN_WITH_RECIPES = """
import importlib.util, json, pathlib, sys

class Overlay:
    def find_spec(name, path, target=None):
        file = pathlib.Path("changed", *name.split(".")).with_suffix(".py")
        return importlib.util.spec_from_file_location(name, file.resolve()) if file.is_file() else None

sys.meta_path.insert(0, Overlay)
sys.path.insert(0, sys.argv[1])
from click.testing import CliRunner
from igplab.cli.main import igplab

runs = [CliRunner().invoke(igplab, words, catch_exceptions=False) for words in json.loads(sys.argv[2])]
print(json.dumps([(run.exit_code, run.output) for run in runs]))
"""


def patched(source, diff):
    for hunk in diff.split("@@\n"):
        old, new = (
            "".join(line[1:] or line for line in hunk.splitlines(True) if line[0] != sign) for sign in "+-"
        )
        assert source.count(old) == 1, old
        source = source.replace(old, new)
    return source


def apply_recipes(folder):
    for kind, text in BLOCKS:
        if title := re.search(r'title="(.+)"', kind):
            file = folder / ("changed" if title[1].endswith(".py") else "") / title[1]
            if kind.startswith("diff"):
                text = patched((file if file.exists() else ROOT / title[1]).read_text(), text)
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(text)


def test_each_recipe_gives_the_output_that_it_shows(tmp_path):
    if any((ROOT / title).exists() for title in re.findall(r'python title="(.+)"', CONTRIBUTING.read_text())):
        pytest.skip("a recipe is being tried out in this checkout")
    apply_recipes(tmp_path)
    sessions = [text.splitlines() for kind, text in BLOCKS if kind == "console"]
    assert len(sessions) == CONTRIBUTING.read_text().count("\n### Add ")
    commands = [shlex.split(command.removeprefix("$ igplab ")) for command, *_ in sessions]
    words = [sys.executable, "-c", RUN_WITH_RECIPES, str(ROOT), json.dumps(commands)]
    process = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, timeout=400)
    assert process.returncode == 0, process.stderr
    for (command, *lines), (status, output) in zip(sessions, json.loads(process.stdout), strict=True):
        assert status == 0, f"{command}\n{output}"
        for line in lines:
            assert re.search(".*".join(map(re.escape, line.split("…"))), output), f"{command}\n{output}"


@pytest.mark.parametrize("page", ["CONTRIBUTING.md", "docs/architecture.md"])
def test_the_files_and_definitions_that_a_page_names_exist(page):
    prose = " ".join(FENCED.sub("", (ROOT / page).read_text()).split())
    named = re.findall(rf"(?:`(\w+)` in )?`((?:{'|'.join(PACKAGES)}|tests)/[\w./-]*)`", prose)
    assert named
    for name, path in named:
        assert (ROOT / path).exists(), path
        definition = rf"(?m)^\s*((def|class) {name}\b|{name}\b.* = )"
        assert not name or re.search(definition, (ROOT / path).read_text()), f"{name} in {path}"


def test_the_package_tree_lists_every_subpackage():
    tree = FENCED.findall((ROOT / "docs/architecture.md").read_text())[-1][1]
    listed, package = set(), ""
    for indent, name in re.findall(r"(?m)^( *)(\w+)/", tree):
        package = package if indent else name
        listed |= {f"{package}/{name}"} if indent else set()
    found = {file.parent for package in PACKAGES for file in (ROOT / package).glob("*/__init__.py")}
    assert listed == {folder.relative_to(ROOT).as_posix() for folder in found}
