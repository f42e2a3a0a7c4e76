"""The report and the explorer in Chromium, which must be on the path."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

import cachenet

EXAMPLES = Path(__file__).parents[2] / "examples"
NAMES = ["<img src=x onerror=alert(1)>", "<b>bold</b>&amp;", "</script><a href='x'>"]
MARKUP = {
    "topology": {"links": [NAMES[:2], NAMES[1:]]},
    "catalog": {"objects": 300},
    "repositories": {"at": NAMES[2]},
    "clients": {"rate": "100/s"},
    "caches": {"size": 20},
    "run": {"warmup": 0, "measure": 5000, "replications": 3},
}

pytestmark = pytest.mark.skipif(not shutil.which("chromium") and "CI" not in os.environ, reason="needs chromium")
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)


@pytest.fixture
def page(browser):
    """A page that must raise no error, open no dialog, and ask for nothing beyond this machine."""
    faults = []
    with browser.new_context(viewport={"width": 1300, "height": 1000}) as context:
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
        local = ("file:", "blob:", "http://127.0.0.1:")
        page.on("request", lambda request: request.url.startswith(local) or faults.append(request.url))
        yield page
    assert faults == []


def open_report(page, answer, folder):
    answer.save(folder)
    page.goto((folder / "report.html").as_uri())
    expect(page.locator(".figure.drawn").first).to_be_visible()
    expect(page.locator(".figure:not(.drawn)")).to_have_count(0)


def open_explorer(page, scenario, **keywords):
    page.goto(cachenet.explore(scenario, open=False, **keywords))
    settle(page)


def settle(page):
    expect(page.locator("#answer")).to_have_attribute("aria-busy", "false")


def point_at(page, mark):
    """Moves the mouse to a marker, which takes no events of its own."""
    mark.scroll_into_view_if_needed()
    box = mark.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def headline(page, name):
    return page.locator(".headline > div").filter(has=page.get_by_text(name, exact=True))


def expect_numbers(page, results):
    summary = results.summary.iloc[0]
    expect(headline(page, "Hit ratio").locator(".value")).to_have_text(f"{summary['hit_ratio']:.4f}")
    shown = float(headline(page, "Delay (ms)").locator(".value").inner_text())
    assert shown == pytest.approx(summary["delay_ms"], rel=1e-3)


def type_in(page, label, text):
    field = page.get_by_role("textbox", name=label)
    field.fill(text)
    field.press("Enter")
    settle(page)


def test_a_report_opens_with_the_answer_in_words(page, scenario, tmp_path):
    results = cachenet.run(scenario)
    open_report(page, results, tmp_path)
    expect_numbers(page, results)
    expect(headline(page, "Hit ratio")).to_contain_text(f"± {results.summary['hit_ratio_ci95'][0]:.4f}")
    assert "Round-trip time" in page.locator("th abbr", has_text="Delay (ms)").get_attribute("title")
    above_the_scenario = page.locator("body").inner_text().split("The scenario")[0]
    assert "delay_ms" not in above_the_scenario and "`" not in page.locator("body").inner_text()


def test_charts_follow_the_mouse_and_the_keyboard_and_tables_sort(page, scenario, tmp_path):
    sweep = {"caches.size": [5, 20, 100], "caches.admission": ["lce", "lcd"]}
    results = cachenet.run(scenario | {"sweep": sweep})
    open_report(page, results, tmp_path)
    figure = page.locator(".figure").first
    assert figure.locator(".main-svg").first.bounding_box()["width"] > 1150
    figure.get_by_role("combobox").select_option(label="Delay (ms) against cache size, by admission policy")
    expect(figure.locator(".ytitle")).to_have_text("Delay (ms)")
    point_at(page, figure.locator(".point").nth(1))
    expect(figure.locator(".hovertext")).to_contain_text(f"Delay (ms): {results.summary['delay_ms'][2]:.4g}")

    figure.get_by_role("button", name="lce").press("Enter")
    expect(figure.locator(".scatterlayer .trace")).to_have_count(1)
    figure.locator(".canvas").press("ArrowRight")
    expect(figure.locator(".hovertext")).to_contain_text(f"Delay (ms): {results.summary['delay_ms'][1]:.4g}")

    table = page.locator("table").first
    for order in ([5, 5, 20, 20, 100, 100], [100, 100, 20, 20, 5, 5]):
        table.get_by_role("button", name="Cache size").press("Enter")
        expect(table.locator("td:nth-child(2)")).to_have_text([str(size) for size in order])


def test_a_report_fits_a_phone_and_prints_every_chart(page, tmp_path):
    page.set_viewport_size({"width": 360, "height": 700})
    plan = cachenet.plan(EXAMPLES / "cdn.toml", objective="cost", step="100GB")
    open_report(page, plan, tmp_path)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    largest = max(plan.sizes, key=plan.sizes.get)
    expect(page.locator(".textpoint", has_text=largest)).to_be_visible()
    page.emulate_media(media="print")
    expect(page.locator("figure:visible")).to_have_count(len(plan.charts))
    expect(page.locator(".view:visible")).to_have_count(0)


def test_names_with_markup_stay_text_on_both_pages(page, tmp_path):
    def expect_text_alone(where):
        expect(page.locator("td", has_text=NAMES[1])).to_have_text(NAMES[1])
        expect(where.locator(".textpoint", has_text="bold")).to_have_text(NAMES[1])
        point_at(page, where.locator(".point").first)
        expect(where.locator(".hovertext")).to_contain_text(NAMES[0])
        expect(page.locator("img, b, a")).to_have_count(0)

    open_report(page, cachenet.run(MARKUP | {"output": {"interval": 1000, "router_time": True}}), tmp_path)
    expect(page.locator(".legend button")).to_have_text(NAMES)
    expect_text_alone(page.locator(".figure").filter(has=page.locator(".textpoint")))
    open_explorer(page, MARKUP)
    page.locator("#router").select_option(NAMES[0])
    expect_text_alone(page.locator("#map"))


def test_dragging_and_clicking_give_the_commands_numbers_and_the_download_too(page):
    geant = EXAMPLES / "geant.toml"
    open_explorer(page, geant)
    start = cachenet.model(geant)
    expect_numbers(page, start)

    box = page.get_by_role("slider", name="Size of every cache").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.8 * box["width"], box["y"] + box["height"] / 2, steps=10)
    page.mouse.up()
    size = int(page.get_by_role("textbox", name="Size of every cache").input_value())
    assert size > 500
    expect_numbers(page, cachenet.model(geant, set={"caches.size": size}))
    expect(headline(page, "Hit ratio")).to_contain_text(f"Start: {start.summary['hit_ratio'][0]:.4f}")

    settle(page)
    point_at(page, page.locator("#map .point").nth(start.routers["router"].tolist().index("ny1.ny")))
    expect(page.locator("#map .hovertext")).to_contain_text("ny1.ny")
    page.mouse.down()
    page.mouse.up()
    type_in(page, "Size of the cache at ny1.ny", "20000")
    page.get_by_label("Admission policy").select_option("lcd")
    type_in(page, "Exponent", "1.1")
    caches = [{"size": size}, {"at": "ny1.ny", "size": 20000}]
    expected = cachenet.model(geant, set={"caches": caches, "caches.admission": "lcd", "catalog.popularity.alpha": 1.1})
    expect_numbers(page, expected)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the scenario").click()
    assert cachenet.model(download.value.path()).summary.equals(expected.summary)

    page.get_by_role("button", name="Back to the start").click()
    expect_numbers(page, start)


def test_the_explorer_simulates_when_asked_or_needed_and_shows_errors(page, scenario, command):
    open_explorer(page, scenario)
    page.get_by_role("button", name="Check by simulation").click()
    expect_numbers(page, cachenet.run(scenario))
    expect(headline(page, "Hit ratio")).to_contain_text("Model: ")

    page.get_by_label("Replacement policy").select_option("sieve")
    expect(page.locator("#method")).to_contain_text("so it was simulated")
    expect_numbers(page, cachenet.run(scenario, set={"caches.replacement": "sieve"}))

    type_in(page, "Size of every cache", "<b>lots")
    assert (
        page.get_by_role("alert").text_content()
        == command("run", scenario, "--set", "caches.size=<b>lots").stderr.strip()
    )


def test_a_long_simulation_shows_progress_and_stops(page, scenario):
    open_explorer(page, scenario, set={"run.measure": 1e9})
    page.get_by_role("button", name="Check by simulation").click()
    expect(page.locator("#progress[value]")).to_be_visible()
    page.get_by_role("button", name="Stop").click()
    expect(page.get_by_role("alert")).to_have_text("Stopped.")
    settle(page)


def test_the_explorer_plans_a_budget_from_a_log(page):
    cdn = EXAMPLES / "cdn.toml"
    open_explorer(page, cdn)
    expect_numbers(page, cachenet.model(cdn))
    page.get_by_label("Storage in all").fill("2TB")
    page.get_by_role("button", name="Plan").click()
    expect(page.locator("#planned")).to_contain_text("A budget of 2.00 TB")
    expect_numbers(page, cachenet.run(cachenet.plan(cdn, budget="2TB").scenario))


def test_every_popularity_in_the_menu_has_an_answer(page, scenario):
    open_explorer(page, scenario)
    menu = page.get_by_label("Popularity")
    for kind in menu.locator("option").all_inner_texts():
        menu.select_option(kind)
        settle(page)
        expect(page.locator("#error")).to_be_hidden()
    menu.select_option("linear")
    expect_numbers(page, cachenet.model(scenario, set={"catalog.popularity": {"kind": "linear", "ratio": 10}}))
