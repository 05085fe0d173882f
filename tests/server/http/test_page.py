"""The web page in Chromium, against a real server."""

import pytest
from playwright.sync_api import expect

from tests.running import Server, write
from tests.server.http.browser import HTTP, chromium

TOKEN = "s3cret"


@pytest.fixture(scope="module")
def server():
    with Server(HTTP, f"--token={TOKEN}") as running:
        yield running
        assert not running.events("failed")


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def locked_page(browser, server):
    """Any error in a script, breach of the policy or request to another host fails the test."""
    page, faults, origin = browser.new_page(), [], f"http://{server.http_address}/"
    page.on("pageerror", faults.append)
    page.on("console", lambda it: "Failed to load resource" in it.text or faults.append(it.text))
    page.on("request", lambda it: it.url.startswith(origin) or faults.append(it.url))
    page.goto(origin)
    yield page
    page.close()
    assert not faults


@pytest.fixture
def page(locked_page):
    give_token(locked_page, TOKEN)
    expect(locked_page.locator("#documents-status")).to_contain_text("checked:")
    return locked_page


def give_token(page, token):
    expect(page.locator("#token")).to_be_focused()
    page.keyboard.type(f"{token}\n")


def selection(area):
    return area.evaluate("area => area.value.slice(area.selectionStart, area.selectionEnd)")


def test_it_asks_for_the_token_and_then_shows_its_example(locked_page):
    page = locked_page
    for status in ("#model-status", "#documents-status"):
        expect(page.locator(status)).to_have_text("Not checked: the server needs a token.")
    give_token(page, "wrong")
    expect(page.get_by_text("did not accept that token")).to_be_visible()
    give_token(page, TOKEN)
    expect(page.locator("#positions mark")).to_have_text(["para", "para"])
    expect(page.locator("#reports h3")).to_have_text(["book.xml: failed", "book.dtd: ok"])
    expect(page.locator("#token-form")).to_be_hidden()


def test_a_model_gets_verdicts_marks_follow_sets_and_a_fix(page):
    model, names = (
        page.get_by_role("textbox", name="Content model"),
        page.locator("#positions button"),
    )
    model.fill("(𠮷, (a*, b*)*, a)")
    expect(names).to_have_text(["𠮷", "a", "b", "a"])
    expect(page.locator("#verdicts dt")).to_have_text(
        ["Deterministic: no", "Weakly unambiguous: yes", "Strongly unambiguous: no"]
    )
    assert [name.locator("mark").count() for name in names.all()] == [0, 1, 0, 1]
    expect(page.locator("#forms code").last).to_have_text("(𠮷,(a|b)*,a)")

    names.nth(2).hover()
    expect(page.locator("#positions .follows")).to_have_text(["a", "b", "a"])
    page.mouse.move(0, 0)
    model.press("Tab")
    page.keyboard.press("End")
    expect(page.locator("#follow")).to_have_text("After a (4) comes the end.")
    expect(page.locator("#positions .follows")).to_have_count(0)

    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#model-status")).to_have_text("This model may stand in a DTD.")

    model.fill("(a, b | c)")
    expect(page.locator("#model-results")).to_be_hidden()
    page.locator("#model-findings .place").first.click()
    assert selection(model) == "|"


def test_opened_files_are_checked_and_a_finding_leads_to_its_line(page, tmp_path):
    document = f"<a>{'<b/>' * 3}" + "\r\n" * 200 + "<b/><!--𠮷--><c/></a>"
    files = {
        "a.xml": document.encode("utf-16"),
        "b.xml": '<!DOCTYPE a SYSTEM "dtd/a.dtd" [<!ENTITY e SYSTEM "part.xml">]><a>&e;</a>',
        "part.xml": "<b/>",
        "a.dtd": '<!ENTITY % m SYSTEM "modules/b.mod">%m;<!ELEMENT a (b+)>',
        "b.mod": "<!ELEMENT b EMPTY>\n<!ELEMENT c EMPTY>",
    }
    write(tmp_path, files)
    page.locator("#file-picker").set_input_files([tmp_path / name for name in files])
    expect(page.locator("#reports h3")).to_have_text(
        ["a.xml: failed against a.dtd", "a.dtd: ok", "b.xml: ok"]
    )
    expect(page.locator("#reports mark").first).to_have_text("<c/>")
    page.locator("#file-list").get_by_text("b.mod").click()
    page.get_by_role("button", name="a.xml:201:13").press("Enter")
    area = page.locator("#file-text")
    expect(area).to_be_focused()
    assert selection(area) == "<c/>"
    expect(page.locator("#gutter .bad")).to_have_text("201")
    page.keyboard.press("Delete")
    expect(page.locator("#documents-status")).to_have_text("3 files checked: 3 ok")


def test_the_dtd_that_stands_in_can_be_chosen(page, tmp_path):
    files = {"a.dtd": "<!ELEMENT a EMPTY>", "b.dtd": "<!ELEMENT b EMPTY>", "b.xml": "<b/>"}
    write(tmp_path, files)
    page.locator("#file-picker").set_input_files([tmp_path / name for name in files])
    expect(page.locator("#reports h3").first).to_have_text("b.xml: failed against a.dtd")
    page.get_by_label("Where a document finds no DTD").select_option("b.dtd")
    expect(page.locator("#reports h3").last).to_have_text("b.xml: ok against b.dtd")


def test_a_folder_can_be_dropped(page, tmp_path):
    files = {
        "book/doc/a.xml": '<!DOCTYPE a PUBLIC "-//A//EN" "urn:a"><a>text</a>',
        "book/catalog": 'OVERRIDE YES PUBLIC "-//A//EN" "dtd/a.dtd"',
        "book/dtd/a.dtd": "<!ELEMENT a EMPTY>",
        "book/.hidden": "<",
    }
    write(tmp_path, files)
    session = page.context.new_cdp_session(page)
    data = {"items": [], "files": [str(tmp_path / "book")], "dragOperationsMask": 1}
    for kind in ("dragEnter", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": kind, "x": 300, "y": 300, "data": data})
    expect(page.locator("#reports h3")).to_have_text(
        ["book/doc/a.xml: failed", "book/dtd/a.dtd: ok"]
    )
    expect(page.locator("#reports .severity")).to_have_text(["error[not-empty]"])


def test_pasted_sgml_is_checked(page):
    area = page.locator("#file-text")
    page.get_by_role("button", name="Remove all").click()
    area.fill("<!ELEMENT list - - (item+)>\n<!ELEMENT item - O (#PCDATA)>")
    page.get_by_role("button", name="New file").click()
    area.fill('<!DOCTYPE list SYSTEM "list.dtd">\n<LIST><item>one<item>two</LIST>')
    expect(page.locator("#documents-status")).to_have_text("2 files checked: 2 ok")
    page.get_by_label("Dialect").select_option("XML")
    expect(page.locator("#reports h3").first).to_have_text("untitled-1: failed")


def test_text_stays_text_and_fits_a_narrow_screen(page):
    markup = f'{"w" * 60}<img src=x onerror="alert(1)">'
    page.set_viewport_size({"width": 320, "height": 640})
    page.get_by_label("Name", exact=True).fill(markup)
    page.locator("#file-text").fill(f"<book><!--{markup}--><b></book>")
    page.locator("#model-text").fill(f"(a, {markup})")
    for shown in ("#model-findings pre", "#reports pre", "#reports h3", "#file-list"):
        expect(page.locator(shown).first).to_contain_text("<img src=x")
    assert page.locator("img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 320


def test_no_verdict_stands_once_the_server_is_gone(page):
    page.route("**/cmvalid.v1.*/*", lambda route: route.abort())
    page.get_by_label("Dialect").select_option("XML")
    expect(page.locator("#documents-status")).to_contain_text("cannot be reached")
    expect(page.locator("#reports")).to_be_empty()
    expect(page.locator("#file-list .good")).to_have_count(0)
    expect(page.locator("#model-results")).to_be_hidden()
