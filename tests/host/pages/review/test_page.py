"""The page in a real browser, with the network off."""

import shutil

import numpy as np
import pytest

import aed_host
from aed_host._cli.commands.review import command
from aed_host._recordings.writers import Signal, write

PX_PER_MM = 96 / 25.4
MARKUP = "</script><img src=x onerror=alert(1)><b>bold</b>"


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="needs playwright")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("needs chromium on the PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


def opened(browser, recording):
    report = recording.with_name("report.html")
    command([str(recording)], report)
    page = browser.new_page(viewport={"width": 1280, "height": 1000}, offline=True)
    troubles = []
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("console", lambda message: troubles.append(message.text))
    page.on("request", lambda request: request.url == report.as_uri() or troubles.append(request))
    page.goto(report.as_uri())
    page.wait_for_selector("body.drawn")
    yield page
    page.close()
    assert troubles == []


@pytest.fixture(scope="module")
def rescue(tmp_path_factory):
    log = tmp_path_factory.mktemp("rescue") / "rescue.aedlog"
    scenario = {"duration_s": 70, "cpr_at_start": True, "settings": {"cpr_period_s": 30}}
    scenario["after_shocks"] = ["pea"]
    return log, aed_host.simulate(scenario, log=log)


@pytest.fixture(scope="module")
def rescue_page(browser, rescue):
    yield from opened(browser, rescue[0])


@pytest.fixture(scope="module")
def wave_page(browser, tmp_path_factory):
    """A 10 Hz wave of 1 mV from trough to crest, with markup wherever a user can put it."""
    path = tmp_path_factory.mktemp("wave") / "<i>a&amp;b<i>.edf"
    wave_mv = 0.5 * np.sin(2 * np.pi * 10 * np.arange(60 * 250) / 250)
    notes = [(t_s, "note", {"text": MARKUP}) for t_s in (2, 30)]
    write(path, [Signal("ECG <u>", "mV")], [wave_mv[:, None]], 250, events=notes)
    yield from opened(browser, path)


def in_view(page):
    return page.evaluate("strip.layout.xaxis.range")


def drawn_px(page):
    """The points of the raw trace that are in the middle of the paper."""
    path = page.locator("#strip .js-line").first.get_attribute("d")
    points = np.array([pair.split(",") for pair in path[1:].split("L")], float)
    return points[(points[:, 0] > 400) & (points[:, 0] < 1100)]


@pytest.mark.parametrize(("speed", "gain"), [(25, 10), (50, 20)])
def test_the_trace_is_drawn_to_the_chosen_scale(wave_page, speed, gain):
    wave_page.select_option("#speed", str(speed))
    wave_page.select_option("#gain", str(gain))
    x, y = drawn_px(wave_page).T
    rising = x[1:][np.diff(np.sign(y - y.mean())) > 0]
    assert np.diff(rising).mean() / PX_PER_MM == pytest.approx(speed / 10, rel=0.01)
    assert np.ptp(y) / PX_PER_MM == pytest.approx(gain, rel=0.03)


def test_markup_in_names_and_notes_stays_text(wave_page):
    wave_page.click("#events button")
    assert wave_page.inner_text("h1") == "<i>a&amp;b<i>.edf"
    assert "ECG <u>" in wave_page.inner_text("header")
    assert MARKUP in wave_page.inner_text("#events")
    assert MARKUP[:40] in wave_page.locator("#strip .annotation-text").all_text_contents()
    assert wave_page.locator("img, b, u").count() == 0


def test_the_card_agrees_with_what_the_simulated_patient_got(rescue_page, rescue):
    (shock,) = rescue[1]["shocks"]
    cells = rescue_page.locator("#shock-table td").all_inner_texts()
    energy_j, _, before_s, after_s = (float(cell.split()[0]) for cell in cells[1:5])
    assert energy_j == 150
    assert before_s == pytest.approx(shock["pause_before_s"], abs=0.7)
    assert after_s == pytest.approx(shock["pause_after_s"], abs=0.7)
    share = float(rescue_page.inner_text("#chest-compression-fraction .value").split()[0]) / 100
    assert share == pytest.approx(rescue[1]["compression_share"], abs=0.04)
    assert "69 of 69 seconds" in rescue_page.inner_text("#agreement")


def test_the_shock_table_leads_to_both_traces_at_the_shock(rescue_page, rescue):
    rescue_page.click("#shock-table button")
    assert np.mean(in_view(rescue_page)) == pytest.approx(rescue[1]["shocks"][0]["t_s"], abs=0.3)
    labels = rescue_page.locator("#strip .annotation-text").all_text_contents()
    assert {"SHOCK", "Raw", "Compression artifact removed"} <= set(labels)


def test_the_timeline_and_the_keys_move_the_strip(rescue_page):
    rescue_page.locator("#timeline").scroll_into_view_if_needed()
    lane = rescue_page.locator("#timeline .nsewdrag").last.bounding_box()
    rescue_page.mouse.click(lane["x"] + lane["width"] / 2, lane["y"] + 5)
    assert np.mean(in_view(rescue_page)) == pytest.approx(35, abs=0.5)
    rescue_page.keyboard.press("ArrowRight")
    assert 38 < in_view(rescue_page)[0] < 42

    rescue_page.mouse.move(lane["x"] + lane["width"] * 0.1, lane["y"] + 5)
    rescue_page.mouse.down()
    rescue_page.mouse.move(lane["x"] + lane["width"] * 0.3, lane["y"] + 5, steps=3)
    rescue_page.mouse.up()
    assert rescue_page.evaluate("timeline.layout.xaxis.range") == pytest.approx([7, 21], abs=0.3)
