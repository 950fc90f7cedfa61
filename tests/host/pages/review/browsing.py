"""A page as a user meets it: offline, on a laptop or a phone, or on paper."""

import io
from collections import defaultdict
from contextlib import contextmanager

from pdfminer.high_level import extract_pages
from pdfminer.layout import LAParams, LTTextBox

PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}


@contextmanager
def visiting(browser, path, **device):
    page = browser.new_page(**{"viewport": {"width": 1280, "height": 1000}} | device, offline=True)
    troubles = []
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("console", lambda message: troubles.append(message.text))
    folder = path.parent.as_uri()
    page.on("request", lambda request: request.url.startswith(folder) or troubles.append(request))
    page.goto(path.as_uri())
    if page.locator("#strip").count():
        page.wait_for_selector("body.drawn")
    yield page
    page.close()
    assert troubles == []


def swipe(page, selector, right_px, down_px):
    page.locator(selector).scroll_into_view_if_needed()
    box = page.locator(selector).bounding_box()
    x, y = 250, min(max(box["y"], 0) + 150, box["y"] + box["height"] - 10)
    touch = page.context.new_cdp_session(page)
    for step in range(12):
        kind = "touchMove" if step else "touchStart"
        share = min(step / 8, 1)
        point = {"x": x + share * right_px, "y": y + share * down_px}
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def printed(page):
    """Each line of text on the first sheet of A4, with its distances from the left edge in mm."""
    pdf = io.BytesIO(page.pdf(format="A4", page_ranges="1"))
    places = defaultdict(list)
    for box in next(extract_pages(pdf, laparams=LAParams(char_margin=0.3))):
        for line in box if isinstance(box, LTTextBox) else ():
            places[line.get_text().strip()].append(line.x0 * 25.4 / 72)
    return places
