"""The machine's own Chromium. `python -m tests.server.http.browser` redraws docs/page.png."""

from contextlib import closing, contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.outside import PROJECT, program
from tests.running import Server

HTTP = "--http-listen=127.0.0.1:0"
_OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
expect.set_options(timeout=30_000)


@contextmanager
def chromium():
    path = program("chromium")
    with (
        sync_playwright() as playwright,
        closing(playwright.chromium.launch(executable_path=path, args=_OFFLINE)) as browser,
    ):
        yield browser


if __name__ == "__main__":
    with Server(HTTP) as server, chromium() as browser:
        page = browser.new_page(viewport={"width": 1180, "height": 900})
        page.goto(f"http://{server.http_address}/")
        expect(page.locator("#documents-status")).to_contain_text("checked:")
        page.locator("#positions button").first.hover()
        page.screenshot(path=PROJECT / "docs/page.png", full_page=True)
