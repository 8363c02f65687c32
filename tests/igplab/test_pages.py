"""The report and the live page, in a real browser."""

import http.client
import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import closing, contextmanager, suppress
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

import igplab
from igplab.report.map.geometry import map_geometry
from igplab.report.map.labels import short_names
from igplab.report.rerender import render_stored
from tests.conftest import on_backends

SCRIPT = "<script>alert(1)</script>"
NETWORK = (
    f"source,target,capacity\nS,A,10\nS,{SCRIPT},10\nA,X,10\nA,Y,10\n{SCRIPT},Z,10\nX,T,10\nY,T,10\nZ,T,10\n"
)
SCENARIO = (
    "network: n.csv\ndemands: d.csv\nsteps:\n- measure: before\n- fail: {link: [S, A]}\n- measure: cut\n"
)

expect.set_options(timeout=30_000)


@pytest.fixture
def scenario(write):
    write("n.csv", NETWORK)
    write("d.csv", "source,target,demand\nS,T,12\n")
    return write("s.yaml", SCENARIO)


@pytest.fixture
def page():
    """It fails the test on a console error, a dialog or a request to anywhere else."""
    if not (program := shutil.which("chromium")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Debian's chromium is not installed")
    trouble = []
    with sync_playwright() as driver, closing(driver.chromium.launch(executable_path=program)) as browser:
        tab = browser.new_page(viewport={"width": 1400, "height": 1000})
        tab.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        tab.on("pageerror", trouble.append)
        tab.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        own = ("file:", "data:", "http://127.0.0.1:")
        tab.on("request", lambda request: request.url.startswith(own) or trouble.append(request.url))
        yield tab
        assert trouble == []


def rows(page, table):
    return [row.split("\t") for row in page.locator(f"#{table} tr").all_inner_texts()[1:]]


def test_the_report_switches_steps_shows_paths_and_saves_pictures(page, scenario, tmp_path):
    igplab.run(scenario, tmp_path / "out", backend="model")
    page.goto((tmp_path / "out/report.html").as_uri())
    expect(page.locator(".headlines")).to_contain_text("60.0%")
    expect(page.locator("#caption")).to_have_text("MLU 60.0%, predicted")
    page.select_option("#labelling", "weights")
    assert set(page.locator(".explorer .labels text").all_text_contents()) == {"1"}
    page.locator(".explorer circle[data-router='0']").click()
    page.select_option("#to", label="T")
    expect(page.locator("#caption")).to_contain_text("3 equal-cost paths of cost 3")
    shares = {row[0]: row[2] for row in rows(page, "arcs")}
    assert (shares["S → A"], shares["A → X"], shares[f"{SCRIPT} → Z"]) == ("50%", "25%", "50%")
    page.select_option("#step", label="cut")
    expect(page.locator("#caption")).to_contain_text("1 equal-cost path of")
    assert page.locator(".explorer polygon.down").count() == 2
    for name, start in (("SVG", b"<svg"), ("PNG", b"\x89PNG")):
        with page.expect_download() as download:
            page.locator(".explorer .save").get_by_text(name).click()
        assert download.value.path().read_bytes().startswith(start)
    page.set_viewport_size({"width": 380, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 380
    page.emulate_media(media="print")
    assert [drawing.is_visible() for drawing in page.locator("svg.map").all()] == [False, True, True]


def test_a_stored_result_gives_pictures_and_a_damaged_or_newer_one_a_message(scenario, write, tmp_path):
    result = igplab.run(scenario, tmp_path, backend="model")
    pictures = render_stored(tmp_path / "result.json", "png")[1]
    assert {name: image[:4] for name, image in pictures.items()} == {
        "map-1.png": b"\x89PNG",
        "map-2.png": b"\x89PNG",
    }
    for content, message in (
        (json.dumps(result | {"format": 2}), "from a newer igplab"),
        (json.dumps(result | {"steps": [{"arcs": 7}]}), "damaged"),
        (json.dumps(result | {"steps": []}), "do not bear out"),
        (json.dumps(result | {"passed": False}), "do not bear out"),
        (json.dumps(result)[:-9], "not whole JSON"),
    ):
        with pytest.raises(igplab.InputError, match=message):
            render_stored(write("other.json", content), None)


@contextmanager
def serving(scenario, *words):
    command = [sys.executable, "-m", "igplab", "serve", str(scenario), *words]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().strip(), process.pid
        finally:
            process.send_signal(signal.SIGTERM)
            with suppress(subprocess.TimeoutExpired):
                process.wait(90)
            process.kill()
    assert process.returncode == 0


def ask(url, method, path, body=None, **headers):
    address = urlsplit(url)
    headers = {"X-Igplab-Token": address.query.removeprefix("token=")} | {
        name.replace("_", "-"): value for name, value in headers.items()
    }
    with closing(http.client.HTTPConnection(address.hostname, address.port, timeout=60)) as connection:
        connection.request(method, path, body and json.dumps(body), headers)
        reply = connection.getresponse()
        return reply.status, json.loads(reply.read())


def test_the_live_page_on_the_model_and_what_it_refuses(page, scenario):
    with serving(scenario, "--backend", "model") as (url, _):
        cut, start = {"action": "cut", "arc": 0}, ask(url, "GET", "/state")[1]
        for headers in (
            {"X_Igplab_Token": ""},
            {"X_Igplab_Token": "é"},
            {"Origin": "http://example.test"},
            {"Origin": "null"},
            {"Host": "example.test"},
        ):
            assert [ask(url, "POST", "/action", cut, **headers)[0], ask(url, "GET", "/", **headers)[0]] == [
                403,
                403,
            ]
        bad_weights = (
            {"action": "weight", "arc": 0, "weight": weight}
            for weight in (0, 70000, "1; exit", None, [1], 1.5)
        )
        for body in (
            *bad_weights,
            cut | {"arc": -1},
            cut | {"arc": True},
            {"action": "apply"},
            {"action": "hot-spot", "router": 0},
            {"action": []},
            [1],
        ):
            assert ask(url, "POST", "/action", body)[0] == 400, body
        assert ask(url, "GET", "/state")[1] == start

        page.goto(url)
        caption = page.locator("#predicted figcaption")
        expect(caption).to_have_text("Predicted: the busiest link is at 60.0%")
        page.fill("#weight", "-3")
        page.click("#set")
        expect(page.locator("#refusal")).to_contain_text("Nothing was changed")
        page.fill("#weight", "5")
        page.click("#set")
        expect(caption).to_contain_text("120.0%")
        page.click("#optimize")
        page.click("#apply")
        expect(caption).to_contain_text("60.0%")
        page.select_option("#router", label="T")
        page.click("#hot")
        expect(caption).to_contain_text("180.0%")
        page.click("#reset")
        expect(caption).to_contain_text("60.0%")
        page.locator("circle[data-router='0']").click()
        expect(page.locator("#routes")).to_contain_text(f"A + {SCRIPT}")
        page.goto("about:blank")


@on_backends("docker")
def test_a_click_that_cuts_a_link_changes_real_routes(backend, page, scenario, cli):
    assert cli("lab", "up", scenario, "--name", "mine", "--backend", backend).returncode == 0

    def next_hops():
        return cli("lab", "shell", "S", "ip", "route", "show", "198.18.1.128/26").stdout.count("via")

    with serving(scenario, "--lab", "mine") as (url, _):
        page.goto(url)
        expect(page.locator("#status")).to_have_text(
            "42 of 42 routes read from the routers have the predicted next hops."
        )
        assert next_hops() == 2
        page.locator("#measured polygon[data-arc='0']").dblclick()
        expect(page.locator("#measured figcaption")).to_have_text("Measured: the busiest link is at 120.0%")
        expect(page.locator("#events")).to_contain_text("routes changed in")
        assert next_hops() == 1
        page.click("#inspect")
        expect(page.locator("#database")).to_contain_text(f"Advertising Router: {SCRIPT} (198.18.0.129)")
        page.goto("about:blank")


@pytest.mark.lab
def test_serve_takes_its_own_lab_down(scenario, docker):
    def routers():
        return {
            container["Id"]
            for container in docker.api.containers(all=True, filters={"label": f"igplab.pid={pid}"})
        }

    with serving(scenario) as (url, pid):
        assert ask(url, "GET", "/state?after=1")[1]["measured"]["mlu"] == pytest.approx(0.6, abs=0.05)
        assert len(routers()) == 8
    assert routers() == set()


def test_a_commands_report_says_what_is_down_what_is_lost_and_how_to_repeat_it(cli, scenario, tmp_path):
    words = "evaluate n.csv --demands d.csv --fail X T --fail Y T --fail Z T --report r.html"
    assert cli(*words.split()).returncode == 0
    page = (tmp_path / "r.html").read_text()
    assert all(
        phrase in page
        for phrase in ("with 3 links down", "<b>12 Mbit/s</b> Traffic with no path", f"igplab {words}")
    )


def test_long_names_stay_apart_and_figures_keep_off_names():
    assert (
        len(set(short_names(f"frankfurt-{site}-core-router-0{no}" for site in "ab" for no in "12").values()))
        == 4
    )
    result = igplab.run("abilene", backend="model")
    values = map_geometry(result["network"], result["steps"][0]["arcs"])
    size, names, figures_at = values.labels
    above_or_below = [
        values.places[router] + 1.1 * size * name.offset
        for router, name in names.items()
        if not name.offset.real
    ]
    assert above_or_below
    assert min(abs(name - figure) for name in above_or_below for figure in figures_at) > size
