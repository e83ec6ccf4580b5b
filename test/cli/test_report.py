"""The report, in a real browser."""

import json
import re

import pytest

import browser
from running import CRM, read_csv, run, write
from scratch import rows
from unirust_cli.report import figures, page as report_page

HOSTILE = ('</td></script></style><img src="http://outside.invalid/x" onerror="document.title=1">'
           "<script>document.title=1</script>{{7*7}}&amp;")
# The boxes that stick out of the window, and the text that sticks out of its box.
OVERFLOWING = """
    return [...document.querySelectorAll('body, body *:not(svg *)')].filter(element =>
        element.getBoundingClientRect().right > innerWidth + 1
        || element.clientWidth > 0 && element.scrollWidth > element.clientWidth + 1
    ).map(element => element.outerHTML.slice(0, 80))"""


@pytest.fixture(scope="module")
def chromium():
    with browser.start() as started:
        yield started


def texts(chromium, selector):
    return chromium.execute_script(
        "return [...document.querySelectorAll(arguments[0])].map("
        "element => (element.innerText ?? element.textContent).replace(/\\s+/g, ' ').trim())",
        selector)


def check_page(chromium, page):
    """It fits both widths, has nothing that runs, and asks for nothing but itself."""
    chromium.get("about:blank")
    chromium.get_log("performance")
    for width in browser.PHONE, browser.LAPTOP:
        browser.show(chromium, page, width)
        assert chromium.execute_script("return innerWidth") == width
        assert chromium.execute_script(OVERFLOWING) == []
    assert texts(chromium, "script, img, iframe, [onerror], [src], a:not([href^='#'])") == []
    events = [json.loads(entry["message"])["message"] for entry in chromium.get_log("performance")]
    assert {event["params"]["request"]["url"] for event in events
            if event["method"] == "Network.requestWillBeSent"} == {page.resolve().as_uri()}
    assert chromium.get_log("browser") == []


def test_the_report_agrees_with_the_results(resolved, chromium):
    connection, folder, _ = resolved
    check_page(chromium, folder / "report.html")
    golden, review = read_csv(folder / "golden.csv"), read_csv(folder / "review.csv")
    assert texts(chromium, "h1") == [f"490 records, {len(golden)} entities"]
    (shared,), = rows(connection, "SELECT count(*) FROM (SELECT FROM unirust_records GROUP BY"
                                  " entity_id HAVING count(DISTINCT perspective) = 2) AS in_both")
    assert f"{shared} are in more than one source" in texts(chromium, ".lead")[0]

    worths = texts(chromium, ".worths .label")
    assert len(worths) == 7 and worths.index("phone") < worths.index("city")
    sizes = [row["record_count"] for row in golden]
    assert texts(chromium, "#sizes text.value")[:3] == [str(sizes.count(size)) for size in "123"]

    line, = chromium.find_elements("css selector", "#scores .serie-2 rect")
    apart = chromium.find_elements("css selector", "#scores .serie-1 rect")
    everyone = chromium.find_elements("css selector", "#scores .serie-0 rect")
    assert max(bar.rect["x"] for bar in apart) < line.rect["x"] < everyone[-1].rect["x"]

    first = texts(chromium, "#pairs .card")[0]
    for part in "uid_a", "uid_b", "first_name_a", "first_name_b":
        assert review[0][part] in first
    assert re.search(r"equal \+\d", first)
    assert "day first" in texts(chromium, "#steps")[0]


def test_scores_that_crowd_the_threshold_draw_a_warning(resolved, chromium, tmp_path, monkeypatch):
    assert "near the threshold" not in resolved[2]
    monkeypatch.setattr(figures, "closest", lambda row: figures.Closest(1.5, is_joined=True))
    assert "near the threshold" in run("report", "-d", "resolved", "--out", tmp_path)
    check_page(chromium, tmp_path / "report.html")
    assert "--duplicate-free" in texts(chromium, ".warnings")[0]


def test_a_score_is_told_from_the_threshold():
    assert [report_page.signed(points, beside=3) for points in (2.999, 3.02, 3, -1.26)] == [
        "+2.999", "+3.02", "+3.0", "−1.3"]


def test_a_timeline(connection, chromium, tmp_path):
    history = "".join(f"1,t{year},{year}-01-01,{year + 1}-01-01\n" for year in range(2010, 2016))
    run("resolve", write("a.csv", "id,town,valid_from,valid_to\n" + history))
    check_page(chromium, tmp_path / "result/report.html")
    bars = chromium.find_elements("css selector", ".track .agreed")
    ticks = chromium.find_elements("css selector", ".axis time")
    assert [bar.text for bar in bars] == ["t2012", "t2013", "t2014", "t2015"]
    assert [(f"{bar.text[1:]}-01-01", bar.rect["x"]) for bar in bars[1:]] == [
        (tick.text, tick.rect["x"]) for tick in ticks[:-1]]
    assert "too few records" in texts(chromium, ".warnings")[0]


def test_hostile_text_stays_text(connection, chromium, tmp_path):
    lines = [json.dumps({"id": HOSTILE + row["ID"], "name": row["Last Name"] + HOSTILE,
                         "first": row["First Name"], "street": row["Street"], "email": row["Email"],
                         "w" * 99: "W" * 500, "born": HOSTILE if row["ID"] == "1" else row["Born"]})
             for row in read_csv(CRM)]
    run("resolve", write("<img src=x>.jsonl", "\n".join(lines)), "--type", HOSTILE)
    check_page(chromium, tmp_path / "result/report.html")
    assert chromium.title.startswith("280 records")
    for section in "summary", "pairs", "timelines", "steps":
        assert HOSTILE in texts(chromium, f"#{section}")[0]
    assert f'date:dmy cannot read 1 values of "born" in type "{HOSTILE}"' in texts(
        chromium, "#checks")[0]
