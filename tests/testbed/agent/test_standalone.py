"""The agent is copied alone into a container, so it must run without the rest of igplab."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from testbed import agent


@pytest.mark.skipif(sys.platform != "linux", reason="the agent runs only on Linux")
def test_a_copy_of_the_agent_answers_with_the_standard_library_alone(tmp_path):
    shutil.copytree(Path(agent.__file__).parent, tmp_path / "agent")
    # -E and -S keep PYTHONPATH and the installed packages out of reach.
    command = [sys.executable, "-E", "-S", "-m", "agent"]
    with subprocess.Popen(
        command, cwd=tmp_path, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:
        print(
            json.dumps({"number": 7, "operation": "expired", "arguments": {}}), file=process.stdin, flush=True
        )
        assert json.loads(process.stdout.readline()) == {"number": 7, "result": []}
    assert process.returncode == 0
