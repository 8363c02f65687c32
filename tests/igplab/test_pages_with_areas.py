"""The report, the live page and the terminal on a network with areas, a LAN, exits and a drained router."""

import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect

import igplab
from igplab.report.map.geometry import map_geometry
from igplab.report.map.segments import with_segments
from igplab.report.rerender import render_stored
from scenarios.loader.scenario import BUNDLED
from scenarios.results import paths
from scenarios.results.network import network_result
from scenarios.results.serialize import prediction_step
from tests.igplab import test_pages
from tests.igplab.test_pages import SCRIPT, ask, rows, serving
from tests.optimizer.paths.test_explanations import LOOP
from tests.random_networks import random_network

page = test_pages.page

NETWORK = f"""\
areas: {{2: stub}}
routers: {{S: , A: , B: , C: , D: , M: {{max_metric: true}}, "{SCRIPT}": }}
links:
  - {{lan: core, routers: [S, A, B], capacity: 100, weight: 5}}
  - {{source: A, target: C, capacity: 100, weight: 20, area: 1}}
  - {{source: C, target: D, capacity: 100, weight: 20, area: 1}}
  - {{source: B, target: D, capacity: 100, weight: 10, area: 1}}
  - {{source: S, target: M, capacity: 100, weight: 1}}
  - {{source: M, target: B, capacity: 100, weight: 1}}
  - {{source: B, target: "{SCRIPT}", capacity: 100, weight: 1, area: 2}}
prefixes: [{{prefix: 0.0.0.0/0, router: [A, B], kind: e2, metric: 1}}]
not_modelled: ["C has a <b>static</b> route."]
"""
# S splits its 40 over A and B, so its interface on the LAN sends 40 + 30, and B's receives 20 + 30.
DEMANDS = "source,target,demand\nS,0.0.0.0/0,40\nS,B,30\nA,D,10\n"
INPUTS = ("n.yaml", "--demands", "d.csv")


@pytest.fixture
def scenario(write):
    write("n.yaml", NETWORK)
    write("d.csv", DEMANDS)
    steps = "- measure: before\n  expect: {mlu: '< 1'}\n- drain: {router: C}\n- fail: {link: [A, C]}\n- measure: cut\n"
    return write("s.yaml", f"network: n.yaml\ndemands: d.csv\nsteps:\n{steps}")


def sentences(page):
    return page.locator("#hops :is(span, em)").all_text_contents()


def test_the_report_draws_the_igp_and_explains_paths_as_the_command_does(page, scenario, tmp_path):
    igplab.run(scenario, tmp_path / "out", backend="model")
    page.goto((tmp_path / "out/report.html").as_uri())
    expect(page.locator("header .verdict")).to_have_text("PASSED IN PART")
    expect(page.locator("#witnesses")).to_contain_text("Witness: the model.")
    expect(page.locator("#not-modelled li")).to_have_text(["C has a <b>static</b> route."])
    drawing = page.locator(".explorer svg")
    assert drawing.locator(".area-name").all_text_contents() == ["Area 0, backbone", "Area 1", "Area 2, stub"]
    counts = [
        drawing.locator(f".symbol.{kind}:not(.off)").count() for kind in ("border", "exit", "lan", "drained")
    ]
    assert (counts, drawing.locator("polygon").count()) == ([2, 2, 1, 1], 2 * 6 + 2 * 3)
    assert rows(page, "arcs")[:2] == [["S → LAN core", "5", "70.0%"], ["LAN core → B", "", "50.0%"]]
    assert rows(page, "exits") == [["0.0.0.0/0", "A 20 Mbit/s, B 20 Mbit/s"]]

    network = igplab.read_network(tmp_path / "n.yaml")
    for source, target in (("A", "D"), ("S", "0.0.0.0/0"), ("S", SCRIPT), (SCRIPT, "C")):
        page.select_option("#from", label=source)
        page.select_option("#to", label=target)
        hops = igplab.explain_path(network, source, target).hops
        assert sentences(page) == [text for hop in hops for text in (hop.text, hop.remark) if text]
    page.select_option("#from", label="A")
    page.select_option("#to", label="D")
    assert [row[0] for row in rows(page, "arcs")] == ["A → C", "C → D"]
    assert drawing.locator(".passed-over").count() == 3
    page.select_option("#step", label="cut")
    assert [row[0] for row in rows(page, "arcs")] == ["A → LAN core", "LAN core → B", "B → D"]
    assert drawing.locator(".symbol.drained:not(.off)").count() == 2
    with page.expect_download() as download:
        page.locator(".explorer .save").get_by_text("SVG").click()
    assert all(words in download.value.path().read_text() for words in (">border router<", ">Area 2, stub<"))
    picture = render_stored(tmp_path / "out/result.json", "svg")[1]["map-1.svg"].decode()
    assert all(words in picture for words in ("border router", "Area 2, stub", "LAN core"))


def test_a_report_that_lacks_a_route_shows_no_flat_path_instead(page, scenario, tmp_path, monkeypatch):
    monkeypatch.setattr(paths, "MAX_ROUTES", 2 * 7)
    result = igplab.run(scenario, tmp_path / "out", backend="model")
    assert [each["name"] for each in result["steps"][0]["forwarding"]["destinations"]] == ["B", "0.0.0.0/0"]
    page.goto((tmp_path / "out/report.html").as_uri())
    page.select_option("#from", label="A")
    page.select_option("#to", label="D")
    expect(page.locator("#caption")).to_contain_text("igplab path NETWORK A D")
    assert page.locator(".explorer .route path").count() == 0


def test_a_forwarding_loop_stands_at_the_top_of_the_report_and_in_the_terminal(page, cli, write, tmp_path):
    write("n.yaml", LOOP)
    write("d.csv", "source,target,demand\nB,0.0.0.0/0,7\n")
    caveat = "7 Mbit/s meets a forwarding loop"
    assert caveat in cli("evaluate", *INPUTS, "--report", "r.html").stdout
    assert caveat in json.loads(cli("failures", *INPUTS, "--json").stdout)["caveats"][0]
    page.goto((tmp_path / "r.html").as_uri())
    expect(page.locator("header #caveats")).to_contain_text(caveat)
    page.select_option("#from", label="B")
    page.select_option("#to", label="0.0.0.0/0")
    expect(page.locator("#caption")).to_contain_text("100% is lost")
    assert page.locator("#hops li").count() == 3


def test_the_live_page_changes_lan_interfaces_and_follows_the_exit(page, scenario):
    with serving(scenario, "--backend", "model") as (url, _):
        assert ask(url, "POST", "/action", {"action": "routes", "destination": 8})[0] == 400
        page.goto(url)
        expect(page.locator("#predicted figcaption")).to_contain_text("70.0%")
        page.select_option("#from", label="S")
        page.select_option("#to", label="0.0.0.0/0")
        expect(page.locator("#outcome")).to_contain_text("50% leaves at A and 50% leaves at B")
        page.select_option("#arc", label="A → LAN core")
        page.click("#cut")
        expect(page.locator("#outcome")).to_contain_text("100% leaves at B")
        expect(page.locator("#events")).to_contain_text("Cut A@core")
        assert page.locator("polygon.down").count() == 2
        page.click("#cut")
        expect(page.locator("#outcome")).to_contain_text("50% leaves at A")
        page.select_option("#arc", label="S → LAN core")
        page.fill("#weight", "7")
        page.click("#set")
        expect(page.locator("#events")).to_contain_text("Changed the weight of S → LAN core from 5 to 7")
        page.locator("circle[data-router='0']").click()
        expect(page.locator("#table")).to_contain_text("0.0.0.0/0")
        assert ["0.0.0.0/0", "A + B"] in rows(page, "routes")
        assert ["D", "inter-area", "17", "B"] in rows(page, "table")
        assert "C → D" not in page.locator("#database").text_content()
        page.goto("about:blank")


def test_the_terminal_and_json_show_the_traffic_at_each_exit(cli, scenario):
    result = json.loads(cli("evaluate", *INPUTS, "--json").stdout)
    assert result["exits"] == [{"destination": "0.0.0.0/0", "router": name, "load": 20} for name in "AB"]
    pairs = {(arc["source"], arc["target"]): (arc["load"], arc["utilization"]) for arc in result["arcs"]}
    assert (pairs["S", "A"], pairs["S", "B"], pairs["A", "B"]) == ((20, 0.7), (50, 0.7), (0, 0.5))
    assert "A 20 Mbit/s, B 20 Mbit/s" in cli("evaluate", *INPUTS).stdout
    failures = {row["name"]: row for row in json.loads(cli("failures", *INPUTS, "--json").stdout)["failures"]}
    assert [each["load"] for each in failures["A@core"]["exits"]] == [0, 40]
    assert "exits" not in failures["C-D"]
    assert re.search(r"A@core +0.0.0.0/0 +20 Mbit/s +B 40 Mbit/s, A none", cli("failures", *INPUTS).stdout)


def test_a_plan_says_which_exits_it_moves(cli):
    network, demands = (BUNDLED / f"networks/two-exits{end}" for end in (".yaml", "-demands.csv"))
    printed = cli("optimize", network, "--demands", demands, "--iterations", "2000", "--threads", "1").stdout
    assert re.search(r"0.0.0.0/0 +West 11 Gbit/s, East none +West 6 Gbit/s, East 5 Gbit/s", printed)


def test_the_path_command_needs_no_capacities_and_names_a_mistake(cli, write):
    write("n.yaml", NETWORK.replace("capacity: 100, ", ""))
    result = json.loads(cli("path", "n.yaml", "A", "D", "--json").stdout)
    hops = [(hop["router"], hop["kind"], hop["cost"]) for hop in result["hops"][:2]]
    assert hops == [("A", "intra-area", 40), ("C", "intra-area", 20)]
    assert result["hops"][0]["shorter"] == {"routers": ["A", "B", "D"], "length": 15, "taken": 40}
    assert "forwards to B." in cli("path", "n.yaml", "A", "D", "--fail", "A", "C").stdout
    refused = cli("path", "n.yaml", "A", "Dd")
    assert (refused.returncode, 'no router "Dd"' in refused.stderr) == (2, True)


@pytest.mark.parametrize("seed", range(6))
def test_a_map_keeps_its_nodes_apart_and_its_labels_on_the_page(seed):
    network = random_network(seed)
    size, result = len(network.routers), network_result(network)
    step = prediction_step(igplab.predict(network, igplab.Matrix(network.routers, np.ones((size, size)))))
    geometry = map_geometry(result, with_segments(result, step["arcs"]))
    points = np.array(list(geometry.places.values()))
    assert np.sort(abs(points - points[:, None]), axis=1)[:, 1].min() > 2.5 * geometry.labels.size
    assert all(0 < region.label_at.imag < geometry.height for region in geometry.regions)
