"""What --help prints, and what it loads."""

import re
import subprocess
import sys

import click
import pytest
from click.testing import CliRunner

from igplab.cli.main import igplab as command_line


def test_help_loads_no_heavy_library():
    code = "import sys, igplab.cli.main; print({'numpy', 'numba', 'docker', 'pydantic'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def commands_under(command, words=()):
    yield pytest.param(words, command, id=" ".join(words) or "igplab")
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from commands_under(subcommand, (*words, name))


def help_at_80_columns(*words):
    done = CliRunner().invoke(command_line, [*words, "--help"], prog_name="igplab", terminal_width=80)
    assert done.exit_code == 0
    return done.stdout


def test_each_command_is_listed_once_under_its_job():
    sections = dict(re.findall(r"^(\S.*):\n((?:  .*\n)+)", help_at_80_columns(), re.M))
    listed = {
        job: re.findall(r"^  ([a-z-]+)  ", rows, re.M) for job, rows in sections.items() if job != "Options"
    }
    assert sorted(name for names in listed.values() for name in names) == sorted(command_line.commands)
    assert listed["Work from interface counters"] == ["estimate", "online"]


@pytest.mark.parametrize(("words", "command"), list(commands_under(command_line)))
def test_no_line_is_cut_off_or_too_wide(words, command):
    lines = help_at_80_columns(*words).splitlines()
    assert lines[0].startswith("Usage: igplab")
    assert [line for line in lines[1:] if len(line) > 80 or re.search(r"[a-z,]\.\.\.$", line)] == []


@pytest.mark.parametrize(("words", "command"), list(commands_under(command_line)))
def test_each_command_and_flag_is_explained_in_sentences(words, command):
    texts = [command.help, *(flag.help for flag in command.params if isinstance(flag, click.Option))]
    sentence = r"[A-Z]\S* .+\.(\s+\[(default: .+|required)\])?$"
    assert [text for text in texts if not re.match(sentence, (text or "").strip(), re.M)] == []
