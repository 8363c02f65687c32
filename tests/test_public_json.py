"""Every JSON key that release 0.1.0 wrote is still written, with a value of the same type.

`stored/public-json-0.1.0.json` lists the keys that the release gave for each command below, and never
changes. It leaves out keys that are data, such as routers' names, and lists that a lab fills only by chance.
New keys pass. Like `test_public_api.py`, this knows no internal module.
"""

import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from tests.test_public_api import command_group

RELEASE = Path(__file__).parent / "stored" / "public-json-0.1.0.json"
JSON_TYPES = {dict: "object", list: "array", str: "string", bool: "boolean", int: "number", float: "number"}

FILES = {
    "net.csv": "source,target,capacity,weight,delay\n"
    "A,B,100,10,1ms\nB,D,100,10,1ms\nA,C,100,10,1ms\nC,D,100,20,1ms\nB,C,100,10,1ms\n",
    "demands.csv": "source,target,demand\nA,D,90\nD,A,10\nC,B,10\n",
    "weights.csv": "source,target,weight\nC,D,10\nB,D,45\n",
    "pair.csv": "source,target,capacity\nA,B,100\n",
    "counters.csv": "time,router,neighbor,in,out\n"
    + "".join(
        f"2024-03-04 10:0{minute},{row}\n" for minute in (0, 5) for row in ("A,B,2,5", "A,,5,2", "B,,2,5")
    ),
    "suite/steps.yaml": """
network: ../net.csv
demands: ../demands.csv
steps:
  - measure: {name: before, splits: true}
    expect: {mlu: "> 0.8"}
  - optimize: {max_changes: 2, iterations: 500, threads: 1}
  - apply: {traffic: true}
  - expect: {changes: "<= 2"}
  - repairs: {iterations: 100, threads: 1}
  - fail: {link: [A, B]}
  - repair: {}
  - restore: {}
  - drain: {router: C}
  - restore: {}
  - flap: {link: [B, C], times: 1}
  - sweep: {kinds: links, worst: 1}
  - traffic: {hot_spot: D}
  - online: {demands: "gravity+surge:D,intervals=4,start=1"}
""",
    "planning.yaml": """
network: net.csv
demands: demands.csv
steps:
  - assess: {failures: links, max_delay: 5ms, gold: 30%}
  - optimize: {failures: links, iterations: 200, threads: 1}
  - optimize: {demands: estimated, iterations: 200, threads: 1}
  - what_if: {variants: [grow 1.3], rank_upgrades: x2, candidates: 2, iterations: 100, threads: 1}
  - sweep: {over: {seed: 1..2}, iterations: 100, threads: 1}
""",
    "shaped.yaml": """
network: net.csv
demands: demands.csv
scale: {mlu: 1.2}
lab: {shaping: true, capture: true}
steps: [measure, fail: {link: [A, B], silent: true}]
""",
}
INPUTS = "net.csv --demands demands.csv"
SEARCH = "--iterations 200 --threads 1"
LIMITS = "--failures links --max-delay 5ms --gold 30%"

ON_THE_MODEL = {
    "evaluate": f"evaluate {INPUTS}",
    "evaluate an overload": f"evaluate {INPUTS} --scale 3 --fail A C",
    "evaluate a series": "evaluate net.csv --demands gravity+daily:3 --at peak",
    "optimize": f"optimize {INPUTS} {SEARCH} --max-changes 2",
    "optimize to a target": f"optimize {INPUTS} {SEARCH} --target 60%",
    "optimize within limits": f"optimize {INPUTS} {SEARCH} {LIMITS}",
    "optimize a series": f"optimize net.csv --demands gravity+daily:3 {SEARCH} --objective phi",
    "optimize by duality": f"optimize {INPUTS} {SEARCH} --method lagrangian",
    "failures": f"failures {INPUTS}",
    "assess": f"assess {INPUTS} {LIMITS}",
    "assess a series": "assess net.csv --demands gravity+daily:3",
    "repairs": f"repairs {INPUTS} {SEARCH}",
    "what-if": f"what-if {INPUTS} {SEARCH} --try 'add-link A D 100 1ms' --failures links",
    "rank upgrades": f"what-if {INPUTS} {SEARCH} --rank-upgrades --candidates 2",
    "sweep": f"sweep {INPUTS} {SEARCH} --over seed=1,2 {LIMITS}",
    "estimate": "estimate pair.csv --counters counters.csv",
    "estimate one interval": "estimate pair.csv --counters counters.csv --at 0",
    "online": "online net.csv --demands gravity+surge:D,intervals=6,start=1 --outage B C 4-4",
    "online from a file": "online pair.csv --counters counters.csv",
    "export": f"export {INPUTS} --weights weights.csv",
    "prove": f"prove {INPUTS} --weights weights.csv --failures --backend model",
    "run a folder": "run suite --backend model",
    "run planning": "run planning.yaml --backend model",
    "run shaped": "run shaped.yaml --backend model",
    "no lab is up": "lab list",
}
IN_A_LAB = {
    "doctor": "doctor net.csv",
    "run on routers": "run suite/steps.yaml",
    "run shaped on routers": "run shaped.yaml",
    "lab up": "lab up net.csv",
    "lab list": "lab list",
    "clean": "clean",
}
SLOW = {"reproduce": "reproduce srivastava --quick"}
COMMANDS = ON_THE_MODEL | IN_A_LAB | SLOW


def key_paths(value, path=""):
    """Such as "steps[measure].predicted.mlu: number". A null may stand for any type, so it gives none."""
    paths = {path} if value is None else {path, f"{path}: {JSON_TYPES[type(value)]}"}
    if isinstance(value, dict):
        for key, child in value.items():
            paths |= key_paths(child, f"{path}.{key}".lstrip("."))
    elif isinstance(value, list):
        for child in value:
            kind = child.get("kind", "") if path.endswith("steps") and isinstance(child, dict) else ""
            paths |= key_paths(child, f"{path}[{kind}]")
    return paths


def keys_written(name):
    """Runs a command in the current folder. The keys of a result.json that it writes have that prefix."""
    for file, content in FILES.items():
        Path(file).parent.mkdir(exist_ok=True)
        Path(file).write_text(content, encoding="utf-8")
    if name == "lab list":
        keys_written("lab up")
    words = [*shlex.split(COMMANDS[name]), "--json"]
    done = CliRunner().invoke(command_group(), words, catch_exceptions=False)
    printed = json.loads(done.stdout)
    paths = key_paths(printed)
    for file in Path("igplab-out").glob("*/result.json"):
        saved = json.loads(file.read_text(encoding="utf-8"))
        paths |= {"result.json is what was printed"} if saved == printed else key_paths(saved, "result.json")
    return paths


@pytest.mark.parametrize(
    "name",
    [
        *ON_THE_MODEL,
        *(pytest.param(name, marks=pytest.mark.lab) for name in IN_A_LAB),
        *(pytest.param(name, marks=pytest.mark.soak) for name in SLOW),
    ],
)
def test_a_command_writes_every_key_that_it_wrote(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    promised = json.loads(RELEASE.read_text(encoding="utf-8"))[name]
    assert sorted(set(promised) - keys_written(name)) == []


@pytest.mark.parametrize(
    ("step", "lost"),
    [
        ({"kind": "fail", "mlu": 2, "more": None}, set()),
        ({"kind": "fail", "mlu": "50%"}, {"steps[fail].mlu: number"}),
        ({"kind": "fail", "utilization": 0.5}, {"steps[fail].mlu", "steps[fail].mlu: number"}),
    ],
)
def test_a_renamed_or_retyped_key_is_noticed_and_a_new_one_is_free(step, lost):
    measured = {"kind": "measure", "mlu": 0.5}
    promised = key_paths({"steps": [measured, {"kind": "fail", "mlu": 0.5}]})
    assert promised - key_paths({"steps": [measured, step]}) == lost
