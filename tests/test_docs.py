"""The manual's examples run, its links lead somewhere, and its reference is complete.

A code block is treated according to the words after its opening fence:

- `sh`: its commands must succeed. A page's blocks run in order, in one folder, and on the model.
- `title="NAME"`: it is saved in that folder, for the commands after it.
- `yaml`, `csv`, `python`: a network or scenario, a table of counters, or a script. Each is tried on its own.
- `text output`: its lines must be in the output of the command before it. Spacing is ignored, and … is any text.
- `console` and `text`: not run, because they need a person or a running lab, or are not commands.
"""

import json
import re
import shlex
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

import igplab
from igplab.cli.main import igplab as command_line
from tests import samples
from tests.igplab.cli.test_prove import save_workbook
from tests.optimizer.online.exact_counters import counters_of
from tests.topologies.captures import DATA

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
MANUAL = [ROOT / "README.md", *sorted(set(DOCS.rglob("*.md")) - {DOCS / "architecture.md"})]
ALL_PAGES = [*sorted(ROOT.glob("*.md")), *sorted(DOCS.rglob("*.md"))]
FENCED = re.compile(r"^```([^\n]*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


class Block(NamedTuple):
    kind: str
    text: str


def name_of(page):
    return page.relative_to(ROOT).with_suffix("").as_posix()


def blocks_of(page):
    return [Block(*match) for match in FENCED.findall(page.read_text())]


def examples(kind, marks_for=lambda text: ()):
    return [
        pytest.param(block.text, id=f"{name_of(page)}-{number}", marks=marks_for(block.text))
        for page in MANUAL
        for number, block in enumerate(blocks_of(page), start=1)
        if block.kind == kind
    ]


def prose_of(page):
    return FENCED.sub("", page.read_text())


def links_of(page):
    """Each link within the repository, as the file that it leads to and its anchor."""
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose_of(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in links]


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def run_command(words, capsys):
    """Run igplab in this process, on the model and with a short search. Return its standard output."""
    if words[0] in ("run", "prove") and "--list" not in words:
        words = [*words, "--backend", "model"]
    if words[0] in ("optimize", "repairs", "what-if", "sweep"):
        words = [*words, "--iterations", "5000"]
    try:
        status = command_line.main(words, standalone_mode=False)
    except SystemExit as stop:
        status = stop.code
    output, messages = capsys.readouterr()
    assert not status, f"igplab {shlex.join(words)}\n{output}{messages}"
    return output


@pytest.fixture
def users_files(write, tmp_path, monkeypatch):
    """The files that the manual assumes a user has: backups, an LSDB, a workbook, traffic matrices and counters."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(DATA / "backups", "backups")
    igplab.write_demands("traffic.csv", igplab.read_demands("gravity", igplab.read_network("backups")))
    network = igplab.read_network(write("core.log", samples.ios()), capacity="10G")
    save_workbook(tmp_path / "core.xlsx", ["Amsterdam", "Berlin", "Cork", "Dijon"], with_links=True)
    demands = igplab.read_demands("gravity", network)
    igplab.write_demands("demands.csv", demands)
    counters = counters_of(network, demands)
    rows = [
        f"{arc.source},{arc.target},{arc.link},,{rate}"
        for arc, rate in zip(network.arcs, counters.arcs, strict=True)
    ]
    rows += [
        f"{router},,,{ingress},{egress}"
        for router, ingress, egress in zip(network.routers, counters.ingress, counters.egress, strict=True)
    ]
    write("counters.csv", "\n".join(["router,neighbor,link,in,out", *rows]))


@pytest.mark.parametrize("page", [page for page in MANUAL if "```sh\n" in page.read_text()], ids=name_of)
def test_a_pages_commands_succeed_in_order(page, users_files, write, capsys):
    shared_arguments = output = ""
    for block in blocks_of(page):
        if title := re.search(r'title="(.+)"', block.kind):
            write(title[1], block.text)
        elif block.kind == "sh":
            for line in block.text.splitlines():
                if assignment := re.fullmatch(r'IN="(.*)"', line):
                    shared_arguments = assignment[1]
                    continue
                program, *words = shlex.split(line.replace("$IN", shared_arguments), comments=True)
                assert program == "igplab"
                output = " ".join(run_command(words, capsys).split())
        elif block.kind == "text output":
            for line in block.text.splitlines():
                assert re.search(".*".join(map(re.escape, " ".join(line.split()).split("…"))), output), line


@pytest.mark.parametrize("text", examples("yaml"))
def test_scenarios_pass_and_networks_can_be_read(write, text):
    file = write("example.yaml", text)
    if "steps:" in text:
        assert igplab.run(file, backend="model")["passed"]
    else:
        assert igplab.read_network(file).arcs


@pytest.mark.parametrize("text", examples("csv"))
def test_tables_of_counters_are_consistent(write, text):
    network = igplab.read_network(write("network.csv", "source,target,capacity\nAmsterdam,Berlin,10G\n"))
    assert igplab.estimate(network, *igplab.read_counters(write("counters.csv", text), network)).consistent


def lab_mark_if_needed(script):
    return [pytest.mark.lab] if re.search(r"\b[Ll]ab\(", script) else []


@pytest.mark.parametrize("script", examples("python", lab_mark_if_needed))
def test_python_examples_run(script, request, capsys):
    names = {}
    exec(script, names)
    for name, function in names.items():
        if name.startswith("test_"):
            function(request.getfixturevalue("lab"))
    assert "FAIL" not in capsys.readouterr().out


def test_the_example_of_a_rollout_that_peaks_above_its_start_has_the_stated_figures(capsys):
    command = "export abilene --scale-mlu 0.7 --weights invcap"
    page = (DOCS / "reference/optimizer.md").read_text()
    stages = json.loads(run_command([*command.split(), "--json"], capsys))["steps"]
    assert f"igplab {command}\n" in page
    assert f"bring it to {stages[-1]['mlu']:.1%}" in page
    assert f"passes through {max(stage['mlu'] for stage in stages):.1%}" in page


@pytest.mark.parametrize("page", ALL_PAGES, ids=name_of)
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in links_of(page):
        assert target.exists(), target
        assert not anchor or anchor in anchors_of(target), (target, anchor)


def test_every_page_is_in_the_index_or_in_the_list_of_lessons():
    listed = {target for page in ("README.md", "how-to/teach.md") for target, _ in links_of(DOCS / page)}
    assert set(DOCS.rglob("*.md")) - listed == {DOCS / "README.md"}


def missing_from(page, names):
    """The names that do not start a piece of inline code on a reference page."""
    prose = prose_of(DOCS / "reference" / page)
    assert names
    return [name for name in names if not re.search(rf"`{re.escape(name)}(?![\w-])", prose)]


def test_the_reference_names_every_command():
    commands = command_line.list_commands(command_line.make_context("igplab", [], resilient_parsing=True))
    assert missing_from("commands.md", [f"igplab {command}" for command in commands]) == []


def test_the_reference_names_every_public_function_and_class():
    assert missing_from("python.md", igplab.__all__) == []


def test_the_reference_names_every_step_figure_lab_setting_and_timer(capsys):
    schema = json.loads(run_command(["schema", "scenario"], capsys))
    step = schema["properties"]["steps"]["items"]["anyOf"][0]
    sections = [
        step,
        step["properties"]["expect"],
        schema["definitions"]["LabSettings"],
        schema["definitions"]["TimerSettings"],
    ]
    assert missing_from("scenarios.md", [key for section in sections for key in section["properties"]]) == []
