"""Has netlab transform a topology, in a process of its own."""

import importlib.util
import json
import subprocess
import sys
from pathlib import Path

from topologies.basics.errors import InputError
from topologies.basics.log import first_few, warn
from topologies.files.yaml_document import Document

TIME_LIMIT = 120
"""In seconds."""
USE_A_SNAPSHOT = 'run "netlab create" and give the netlab.snapshot.pickle that it writes'

_WORKER = Path(__file__).with_name("worker.py")


def is_installed() -> bool:
    """Whether the `netlab` extra is."""
    return importlib.util.find_spec("netsim") is not None


def run(document: Document) -> Document:
    """The transformed topology. It has no line numbers.

    Raises:
        InputError: netlab refuses the topology, or would have to run code that comes with it.
    """
    path, location = document.text.path.absolute(), document.text.location()
    try:
        # -P keeps the worker's folder off the module path, and -B writes no bytecode.
        done = subprocess.run(
            [sys.executable, "-P", "-B", str(_WORKER), str(path)],
            input=document.text.content.replace("\xa0", " ").encode(),
            capture_output=True,
            timeout=TIME_LIMIT,
            check=True,
        )
        answer = json.loads(done.stdout)
    except subprocess.TimeoutExpired:
        problem = f"netlab did not finish in {TIME_LIMIT} s. Make the lab smaller, or {USE_A_SNAPSHOT}."
        raise InputError(problem, location) from None
    except (subprocess.CalledProcessError, OSError, ValueError):
        problem = (
            f"netlab did not start. Repair it with pip install -U 'igplab[netlab]', or {USE_A_SNAPSHOT}."
        )
        raise InputError(problem, location) from None
    if needs := answer.get("needs"):
        problem = (
            f"the topology needs {needs}, which igplab does not allow. If you trust it, {USE_A_SNAPSHOT}."
        )
        raise InputError(problem, location)
    if error := answer.get("error"):
        raise InputError(f'netlab refuses the topology: {error}. "netlab create" says more.', location)
    if answer["defaults"]:
        warn(f"{location}: netlab also took defaults from {first_few(answer['defaults'])}.")
    return Document(document.text, answer["topology"], {})
