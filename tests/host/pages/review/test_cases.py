"""The table of cases in a real browser."""

import pytest
import typer

import aed_host
from aed_host._cli.commands.review import command
from tests.host.pages.review.browsing import PHONE, printed, swipe, visiting

LONG_NAME = "2026-03-04_station_north_ambulance_17_second_crew_export_of_the_whole_case"


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cases")
    for name, duration_s in (("a", 100), (LONG_NAME, 9), ("b", 20)):
        aed_host.simulate({"duration_s": duration_s}, log=folder / f"{name}.aedlog")
    (folder / "broken.edf").write_text("not an EDF file")
    with pytest.raises(typer.Exit):
        command([str(folder)], folder / "out")
    return folder / "out/cases.html"


def test_it_sorts_by_number_with_the_unknown_last(browser, index):
    with visiting(browser, index) as page:
        for lengths in (["0:09", "0:20", "1:40", "–"], ["1:40", "0:20", "0:09", "–"]):  # noqa: RUF001
            page.get_by_role("button", name="Length").click()
            assert page.locator("tbody td:nth-child(2)").all_inner_texts() == lengths


def test_it_fits_a_laptop_and_links_to_its_tables_and_back(browser, index):
    with visiting(browser, index) as page:
        assert page.locator(".rows").evaluate("(rows) => rows.scrollWidth - rows.clientWidth") == 0
        links = [each.get_attribute("href") for each in page.locator("header a").all()]
        assert links == [f"./{name}.csv" for name in ("cases", "shocks", "pauses", "minutes")]
        assert all((index.parent / link).is_file() for link in links)
        page.click("tbody a >> nth=0")
        page.click("text=All cases")
        assert page.url == index.as_uri()


def test_the_names_stay_in_view_on_a_phone(browser, index):
    with visiting(browser, index, **PHONE) as page:
        name = page.locator("tbody td").first
        before = name.bounding_box()
        swipe(page, ".rows", -200, 0)
        page.wait_for_function("() => document.querySelector('.rows').scrollLeft > 100")
        assert name.bounding_box()["x"] == before["x"]
        assert before["width"] < 390 / 2


def test_every_column_is_printed(browser, index):
    with visiting(browser, index) as page:
        text = " ".join(printed(page))
        assert [word for word in ("Case", "AMSA", "Notes", "EDF") if word not in text] == []
