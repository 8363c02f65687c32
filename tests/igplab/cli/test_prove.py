"""The guide's way from router output and a workbook to a proof."""

import json
from html.parser import HTMLParser

import openpyxl
import pytest

import igplab
from tests import mixed_network, samples


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.markup, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.markup.append((tag, [name for name, _ in attrs]))

    def handle_data(self, data):
        self.text += data


def save_workbook(path, names, with_links=False):
    book = openpyxl.Workbook()
    sheets = {
        "Names": [("router ID", "name"), *zip(samples.DATABASE, names, strict=True)],
        "Traffic": [("from", "to", "Gbps"), (names[0], names[2], 4), (names[3], names[1], 2)],
        "Weights": [("from", "to", "cost"), (names[1], names[2], 50)],
    }
    if with_links:
        network = igplab.read_network(path.with_name("core.log"), capacity=1)
        ends = ((network.tails[arcs[0]], network.heads[arcs[0]]) for arcs in network.links.values())
        sheets["Links"] = [("from", "to", "speed"), *((names[a], names[b], "10G") for a, b in ends)]
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for line, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                sheet.cell(line, column, value).data_type = "s" if isinstance(value, str) else "n"
    book.save(path)


@pytest.mark.parametrize("names", [samples.ODD_NAMES[:4], samples.ODD_NAMES[4:]])
def test_odd_names_stay_text_in_the_report_and_in_the_scenario_left_behind(cli, write, tmp_path, names):
    write("core.log", samples.ios())
    save_workbook(tmp_path / "core.xlsx", names)
    tables = (word for option in ("--names", "--demands", "--weights") for word in (option, "core.xlsx"))
    done = cli("prove", "core.log", *tables, "--capacity", "10G", "--backend", "model", "--out", "out")
    assert done.returncode == 0, done.stderr

    page = Page((tmp_path / "out/report.html").read_text())
    assert all(name in page.text for name in names)
    assert names[1] in Page((tmp_path / "out/change-request.html").read_text()).text
    # The page's own two: its data and its switches.
    assert [tag for tag, _ in page.markup].count("script") == 2
    assert not any('"' in attribute for _, attributes in page.markup for attribute in attributes)
    network = igplab.read_network(tmp_path / "out/scenario/network.yaml")
    assert network.routers == names
    assert igplab.read_demands(tmp_path / "out/scenario/demands.csv", network).rates[0, 2] == 4000


def test_an_expectation_can_be_added_under_a_step_of_the_kept_scenario(cli, tmp_path):
    assert cli("prove", "abilene", "--scale-mlu", "0.5", "--backend", "model", "--out", "out").returncode == 0
    with (tmp_path / "out/scenario/scenario.yaml").open("a") as scenario:
        scenario.write('  expect: {mlu: "< 0.4"}\n')
    assert (
        "mlu < 0.4: predicted 50.00%" in cli("run", "out/scenario/scenario.yaml", "--backend", "model").stdout
    )


def test_the_change_request_has_each_step_for_the_real_routers(cli, write, tmp_path):
    mixed_network.save(mixed_network.configurations("ospf"), tmp_path / "backups")
    write("w.csv", "source,target,weight\nash,oak,300\nfir,oak,21\n")
    write("d.csv", "source,target,demand\nash,oak,400\n")
    inputs = ("backups", "--demands", "d.csv", "--weights", "w.csv", "--capacity", "1G")
    done = cli("prove", *inputs, "--backend", "model", "--purpose", "<b>Ticket 7</b>: drain", "--out", "out")
    assert done.returncode == 0, done.stderr
    assert "Change request: out/change-request.html" in done.stdout
    html = (tmp_path / "out/change-request.html").read_text()
    page = Page(html)
    for words in (
        "<b>Ticket 7</b>: drain",
        "Peak on the way",
        "ip ospf cost 300",
        "show ip ospf interface GigabitEthernet2.100",
        "no ip ospf cost",
        "show ospf interface ge-0/0/0.0 detail",
        "The commands below have not been proved on any router",
    ):
        assert words in page.text
    assert [tag for tag, _ in page.markup].count("script") == 0
    assert html.count('<svg class="map') == 2
    assert f"{(tmp_path / 'out/change.txt').read_text()}\n" in cli("export", *inputs).stdout
    steps = json.loads((tmp_path / "out/result.json").read_text())["steps"][1]["change_request"]["steps"]
    last = [step for step in steps if step["router"] == "ash" and step["loads"]][-1]
    assert {"router": "ash", "destination": "oak", "before": ["oak"], "after": ["birch"]} in last["routes"]
    assert {load["after"] for load in last["loads"]} == {0, 0.4}

    (tmp_path / "out/change-request.html").unlink()
    assert cli("report", "out").returncode == 0
    assert (tmp_path / "out/change-request.html").read_text() == html
    assert cli("prove", *inputs[:3], *inputs[5:], "--backend", "model", "--out", "out").returncode == 0
    assert not list((tmp_path / "out").glob("change*"))
