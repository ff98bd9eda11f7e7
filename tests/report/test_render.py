import pandas as pd

from vaxdyn.core.result import Run
from vaxdyn.report import render
from vaxdyn.report.blocks import Bullets, Chart, Code, Page, Section, Table, Text
from vaxdyn.report.style import canvas

AWKWARD = "<b>x</b> $\\frac$ \x07"


def draw():
    figure, axes = canvas()
    axes.set_title(AWKWARD)
    return figure


def test_any_text_stays_text_and_missing_numbers_sort_last(tmp_path, open_report):
    table = pd.DataFrame({AWKWARD: [AWKWARD] * 4, "count": [12345.6, None, -2.0, 900.0]})
    blocks = [
        Text(AWKWARD),
        Code(AWKWARD),
        Bullets([AWKWARD]),
        Table(table),
        Chart("c", draw, AWKWARD),
    ]
    page = Page(title=AWKWARD, findings=[AWKWARD], sections=[Section(AWKWARD, blocks)])
    render.write(page, Run(settings={}), tmp_path)

    shown = open_report(tmp_path / "report.html", width=380)
    assert shown.locator("b").count() == 0
    for order in (["-2", "900", "12,346", "-"], ["12,346", "900", "-2", "-"]):
        shown.get_by_role("button", name="count").click()
        assert shown.locator("td.number").all_inner_texts() == order


def test_whatever_is_cut_off_says_so(tmp_path, open_report):
    short, long = (Table(pd.DataFrame({"row": range(rows)})) for rows in (22, 60))
    blocks = [short, long, Chart("c", draw, "A figure.")]
    page = Page(title="Cut", findings=[], sections=[Section("All", blocks)])
    render.write(page, Run(settings={}), tmp_path)

    shown = open_report(tmp_path / "report.html", width=380)
    hides_rows = "boxes => boxes.map(box => box.scrollHeight > box.clientHeight)"
    assert shown.locator(".scroll").evaluate_all(hides_rows) == [False, True, False]
    says_so = ["60 rows" in text for text in shown.locator("figcaption").all_inner_texts()]
    assert says_so == [False, True, False]
    shown.wait_for_selector(".cut img")
    assert shown.locator(".cut").count() == 1
    shown.set_viewport_size({"width": 1200, "height": 900})
    shown.wait_for_selector(".cut", state="detached")
