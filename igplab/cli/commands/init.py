"""`igplab init` and `igplab schema`: files that start a project, and JSON Schemas for editors."""

import json
import os
from pathlib import Path

import click

from topologies.basics.log import progress, warn
from topologies.files.atomic import check_writable, write_atomically

_STARTER = Path(__file__).parents[2] / "starter"
_FILES = {
    "scenarios/first.yaml": "scenario.yaml",
    "scenarios/network.yaml": "network.yaml",
    "scenarios/demands.csv": "demands.csv",
    ".github/workflows/igplab.yml": "github.yaml",
    ".gitlab-ci.yml": "gitlab.yaml",
}


def _schema_text(kind: str) -> str:
    from scenarios.loader.schema import SCHEMAS

    return json.dumps(SCHEMAS[kind](), indent=1) + "\n"


@click.command()
@click.argument("folder", type=Path, default=Path())
def init(folder: Path) -> None:
    """Write a first scenario, and GitHub and GitLab CI jobs that run it.

    The files go in FOLDER, by default the current one. Existing files are left as they are, except for the
    JSON Schemas in .igplab, which give editors completion and are written again.
    """
    contents = {name: (_STARTER / source).read_text(encoding="utf-8") for name, source in _FILES.items()}
    if os.path.lexists(gitlab_ci := folder / ".gitlab-ci.yml") and b"igplab" not in _read_or_empty(gitlab_ci):
        contents[".igplab/gitlab-ci.yml"] = contents.pop(".gitlab-ci.yml")
        warn(
            f"{gitlab_ci} already exists. To run the scenarios, add this line to it: include: .igplab/gitlab-ci.yml"
        )
    for name in [name for name in contents if os.path.lexists(folder / name)]:
        progress(f"Kept the existing {folder / name}")
        del contents[name]
    contents |= {f".igplab/{kind}.schema.json": _schema_text(kind) for kind in ("scenario", "network")}
    for name in contents:
        check_writable(folder / name)
    for name, content in contents.items():
        write_atomically(folder / name, content)
        progress(f"Wrote {folder / name}")
    progress(f"Next: igplab run {folder / 'scenarios'}")


def _read_or_empty(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError:
        return b""


@click.command()
@click.argument("kind", type=click.Choice(["scenario", "network", "result"]), default="scenario")
def schema(kind: str) -> None:
    """Print the JSON Schema of scenario files, network files or result.json."""
    print(_schema_text(kind), end="")
