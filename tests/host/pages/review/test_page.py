"""The page in a real browser, with the network off."""

import csv

import numpy as np
import pytest

import aed_host
from aed_host._cli.commands.review import command
from aed_host._recordings.writers import Signal, write
from tests.host.pages.review.browsing import PHONE, printed, swipe, visiting

PX_PER_MM = 96 / 25.4
MARKUP = "</script><img src=x onerror=alert(1)><b>bold</b>"


def opened(browser, recording):
    report = recording.with_name("report.html")
    command([str(recording)], report)
    with visiting(browser, report) as page:
        yield page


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


def place(page, share):
    """The point on the timeline at this share of its width."""
    page.locator("#timeline").scroll_into_view_if_needed()
    box = page.locator("#timeline").bounding_box()
    return box["x"] + 112 + share * (box["width"] - 120), box["y"] + 40


def drag(page, from_share, to_share):
    page.mouse.move(*place(page, from_share))
    page.mouse.down()
    page.mouse.move(*place(page, to_share), steps=3)
    page.mouse.up()


def zoomed(page):
    return page.evaluate("timeline.layout.xaxis.range")


def test_the_timeline_and_the_keys_move_the_strip(rescue_page):
    rescue_page.mouse.click(*place(rescue_page, 0.5))
    assert np.mean(in_view(rescue_page)) == pytest.approx(35, abs=0.5)
    rescue_page.keyboard.press("ArrowRight")
    assert 38 < in_view(rescue_page)[0] < 42


def test_a_drag_zooms_in_and_buttons_zoom_out(rescue_page):
    drag(rescue_page, 0.2, 0.3)
    assert zoomed(rescue_page) == pytest.approx([14, 21], abs=0.3)
    rescue_page.click("#zoom-out")
    assert zoomed(rescue_page) == pytest.approx([7, 28], abs=0.6)
    rescue_page.click("#zoom-all")
    assert zoomed(rescue_page) == pytest.approx([0, 70], abs=0.3)


def test_the_printed_ecg_runs_at_the_speed_that_it_states(rescue_page, rescue):
    rescue_page.click("#shock-table button")
    second = int(rescue[1]["shocks"][0]["t_s"])
    words = printed(rescue_page)
    before, after = (words[f"0:{each:02}"][0] for each in (second - 1, second + 1))
    assert (after - before) / 2 == pytest.approx(25, rel=0.01)


def test_on_a_phone_it_opens_on_the_shock_and_a_swipe_over_a_chart_scrolls(
    browser, rescue_page, rescue
):
    with visiting(browser, rescue[0].with_name("report.html"), **PHONE) as page:
        from_s, to_s = in_view(page)
        assert from_s + 0.5 < rescue[1]["shocks"][0]["t_s"] < to_s - 0.5
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        for chart in ("#timeline", "#strip"):
            page.locator(chart).scroll_into_view_if_needed()
            before_px = page.evaluate("scrollY")
            swipe(page, chart, 0, -120)
            page.wait_for_function("(before) => scrollY > before + 60", arg=before_px)
        assert in_view(page) == [from_s, to_s]
        swipe(page, "#strip", -95, 0)
        assert in_view(page)[0] == pytest.approx(from_s + 1, abs=0.1)


def test_marks_made_on_the_page_are_saved_and_then_honoured(browser, rescue, tmp_path):
    signals, path = aed_host.read(rescue[0]), tmp_path / "case.csv"
    np.savetxt(path, np.column_stack([*signals.values()]), "%.4f", ",", header=",".join(signals))
    command([str(path)], tmp_path / "a.html")
    with visiting(browser, tmp_path / "a.html") as page:
        assert "cannot tell" in page.inner_text(".warning")
        assert "Suggested shocks" in page.inner_text("#shock-table")
        page.get_by_role("button", name="Confirm").click()
        page.select_option("#kind", "pause")
        page.click("#add-mark")
        assert page.is_disabled("#save-marks")
        assert "It needs an end." in page.inner_text("#mark-table")
        page.locator("text=Remove").last.click()
        page.select_option("#drag", "mark")
        drag(page, 0.305, 0.505)
        page.get_by_label("Note").last.fill(f'=1+1, "{MARKUP}"')
        assert "do not yet include" in page.inner_text("#marks-state")
        with page.expect_download() as saved:
            page.click("#save-marks")
        saved.value.save_as(tmp_path / saved.value.suggested_filename)
    assert ",\"'=1+1" in (tmp_path / "case.marks.csv").read_text()

    command([str(path)], tmp_path / "b.html")
    with visiting(browser, tmp_path / "b.html") as page:
        assert "pause from 0:21 to 0:35" in page.inner_text("#user-marks")
        longest_s = float(page.inner_text("#longest-pause .value").split()[0])
        assert longest_s == pytest.approx(14, abs=0.3)
        assert "your mark" in page.inner_text("#shock-table")
        assert page.get_by_label("Note").last.input_value() == f'=1+1, "{MARKUP}"'
        with page.expect_download() as saved:
            page.click("#shock-table >> text=Save as CSV")
        (shock,) = csv.DictReader(saved.value.path().read_text().splitlines())
        assert shock["source"] == "user"


def test_the_page_says_how_much_time_is_unknown(browser, tmp_path):
    late = {"duration_s": 60, "cpr_at_start": True, "heeds": 0, "rhythm": "asystole"}
    aed_host.simulate(late | {"pads_at_s": 50}, log=tmp_path / "a.aedlog")
    for page in opened(browser, tmp_path / "a.aedlog"):
        assert float(page.inner_text("#unknown-time .value").split()[0]) == pytest.approx(20, abs=2)
        assert "no pause was seen" in page.inner_text("#longest-pause")
