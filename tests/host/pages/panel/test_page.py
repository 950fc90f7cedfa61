import base64
import re

import numpy as np
import pytest

from aed_host._recordings.log import read_log

playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright")
expect = playwright.expect
expect.set_options(timeout=60_000)

LIT_PIXELS = """() => Array.from(
    document.getElementById("screen").getContext("2d").getImageData(0, 0, 128, 64).data
).filter((_, at) => at % 4 === 3).map((alpha) => alpha ? 1 : 0)"""
RECORD_SPEECH = "window.said = []; speechSynthesis.speak = (words) => said.push(words.text)"


@pytest.fixture
def page(browser, server):
    page = browser.new_page()
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    page.add_init_script(RECORD_SPEECH)
    page.goto(server.url)
    expect(page.locator("#speech")).to_contain_text("Attach the pads")
    yield page
    page.close()
    assert errors == []


def test_a_user_shocks_vf_hears_the_prompts_and_saves_the_log(page):
    page.get_by_label("Pads attached").check()
    expect(page.locator("#speech")).to_contain_text("Press the shock button")
    expect(page.locator("[data-button=shock]")).to_have_class("lit")
    page.get_by_role("button", name="Shock").click()
    expect(page.locator("#timeline")).to_contain_text(re.compile(r"1[45]\d J reached the load"))
    expect(page.get_by_label("Sinus", exact=True)).to_be_checked()
    expect(page.locator("#timeline")).to_contain_text("Start CPR")
    assert "Shock delivered." in page.evaluate("said")
    with page.expect_download() as saving:
        page.get_by_text("Save the log").click()
    assert "shock" in [kind for _, kind, _ in read_log(saving.value.path()).events]


def test_holding_next_by_mouse_or_key_goes_in_and_out_of_manual_mode(page):
    page.get_by_role("button", name="Next").hover()
    page.mouse.down()
    expect(page.locator("#meters")).to_contain_text("manual mode")
    page.mouse.up()
    expect(page.get_by_label("Semi-automatic")).to_be_checked()  # which a restart would start
    page.keyboard.down("n")
    expect(page.locator("#meters")).to_contain_text("semi-automatic mode")


def test_an_instructor_steers_a_learner_and_is_one_click_from_the_report(page):
    with page.expect_popup() as opening:
        page.get_by_text("learner's view").click()
    learner = opening.value
    expect(learner.locator("#screen")).to_be_visible()
    assert learner.locator("#scene, #timeline, select").count() == 0
    page.get_by_label("Case").select_option("vf_under_cpr")
    expect(learner.locator("#speech")).to_contain_text("Press the shock button")
    page.get_by_label("Pause").check()
    expect(learner.locator("#halted")).to_have_text("Paused")
    events = page.locator("#timeline li").all_inner_texts()
    page.reload()
    expect(page.locator("#timeline li")).to_have_text(events)

    page.get_by_label("Pause").uncheck()
    expect(page.locator("#timeline")).to_contain_text("charge dumped: not fired")
    learner.get_by_role("button", name="Shock").click()
    expect(page.locator("#timeline")).to_contain_text("shock button pressed")
    page.get_by_role("button", name="Finish").click()
    expect(learner.locator("#halted")).to_have_text("Finished")
    learner.close()
    page.get_by_label("Semi-automatic").press("ArrowRight")
    page.get_by_role("button", name="Restart").click()
    expect(page.locator("#rescues li")).to_have_count(2)
    page.get_by_label("Pause").check()
    with page.expect_popup() as opening:
        page.get_by_role("link", name="Report").last.click()
    opening.value.wait_for_selector("body.drawn")
    expect(opening.value.locator("#debrief")).to_contain_text("The shock button was not pressed")


def test_a_scenario_file_is_opened_from_the_page_or_refused_by_its_fault(page):
    def open_file(text):
        file = {"name": "<b>mine.json", "mimeType": "application/json", "buffer": text.encode()}
        page.get_by_label("Open a file").set_input_files(file)

    open_file('{"rhythm": "waltz"}')
    expect(page.get_by_role("alert")).to_contain_text("<b>mine.json: rhythm must be one of")
    open_file('{"rhythm": "svt", "description": "<i>Fast</i>"}')
    expect(page.get_by_label("SVT")).to_be_checked()
    expect(page.get_by_label("Case")).to_have_value("<b>mine.json")
    expect(page.locator("#description")).to_have_text("<i>Fast</i>")
    expect(page.get_by_role("alert")).to_be_hidden()


def test_the_page_shows_the_device_s_own_frame_and_says_when_it_stops(page, server):
    page.route("**/step", lambda route: route.abort())
    expect(page.get_by_role("alert")).to_contain_text("The simulator has stopped")
    frame = np.frombuffer(base64.b64decode(server.session.snapshot(0)["frame"]), np.uint8)
    pixels = np.unpackbits(frame.reshape(8, 1, 128), axis=1, bitorder="little")
    assert pixels.any()
    assert page.evaluate(LIT_PIXELS) == pixels.ravel().tolist()
