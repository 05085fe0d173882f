"""The packaged extension in the real VS Code. Only `make test-vscode` runs these tests."""

import json
import os
import shutil
import signal
import socket
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from playwright.sync_api import TimeoutError, expect, sync_playwright

from tests.outside import PROJECT, program
from tests.running import Server, eventually, free_address, write

INSTALLED = Path(os.environ["CODE_SERVER"])
CODE_SERVER = [INSTALLED / "node", INSTALLED / "node_modules/code-server/out/node/entry.js"]
WITHOUT_CMVALID = "/usr/bin:/bin"
QUIET = {
    "workbench.startupEditor": "none",
    "workbench.secondarySideBar.defaultVisibility": "hidden",
    "security.workspace.trust.startupPrompt": "never",
    "chat.disableAIFeatures": True,
    "editor.minimap.enabled": False,
    "editor.stickyScroll.enabled": False,
    "editor.wordBasedSuggestions": "off",
    "files.autoSave": "off",
    "git.enabled": False,
}
SECONDS = 120

expect.set_options(timeout=1000 * SECONDS)


class Window:
    """What a user does and sees."""

    def __init__(self, page):
        self.page, self.keys = page, page.keyboard
        self.text = page.locator(".editor-instance .view-lines")
        self.problems = page.locator(".markers-panel")
        self.notifications = page.locator(".notifications-toasts")

    def pick(self, typed, shown):
        """The list is asked for again until it has the item, which an extension may add late."""
        box = self.page.locator(".quick-input-box input")
        row = self.page.locator(".quick-input-list .monaco-list-row.focused", has_text=shown)

        def is_offered():
            self.keys.press("Escape")
            self.keys.press("Control+P")
            box.fill(typed)
            with suppress(TimeoutError):
                row.wait_for(timeout=3000)
            return row.is_visible()

        eventually(is_offered, SECONDS)
        self.keys.press("Enter")

    def run(self, command):
        self.pick(f">{command}", command)

    def open(self, name):
        self.page.get_by_role("treeitem", name=name).first.dblclick()
        expect(self.page.locator(".tab.active")).to_contain_text(name)

    def go_to(self, line, column):
        self.pick(f":{line}:{column}", f"line {line}")
        expect(self.page.locator(".statusbar")).to_contain_text(f"Ln {line}, Col {column}")
        expect(self.page.locator(".editor-instance .monaco-editor.focused")).to_be_visible()

    def show_problems(self):
        self.run("Problems: Focus on Problems View")
        expect(self.problems).to_be_visible()

    def screenshot(self, name):
        if folder := os.environ.get("CMVALID_SCREENSHOTS"):
            self.page.screenshot(path=Path(folder, f"{name}.png"))


def is_listening(address):
    with suppress(OSError), socket.create_connection(address.split(":")):
        return True
    return False


@pytest.fixture(scope="module")
def extensions(tmp_path_factory):
    home = tmp_path_factory.mktemp("installed")
    arguments = "--extensions-dir", home / "extensions", "--install-extension"
    command = [*CODE_SERVER, *arguments, PROJECT / "dist/cmvalid.vsix"]
    subprocess.run(command, env={"HOME": str(home), "PATH": WITHOUT_CMVALID}, check=True)
    return home / "extensions"


@pytest.fixture
def project(tmp_path):
    return Path(shutil.copytree(PROJECT / "examples/book", tmp_path / "book"))


@pytest.fixture
def vscode(extensions, project, tmp_path, request):
    @contextmanager
    def running(path=WITHOUT_CMVALID, trusted=True):
        address = free_address()
        write(tmp_path, {"data/User/settings.json": json.dumps(QUIET)})
        write(tmp_path, {".profile": f'PATH="{path}"'})  # VS Code asks a login shell for it.
        options = ["--bind-addr", address, "--auth", "none", "--extensions-dir", extensions]
        options += ["--disable-telemetry", "--disable-update-check"]
        options += ["--user-data-dir", tmp_path / "data", *["--disable-workspace-trust"] * trusted]
        environment = {"HOME": str(tmp_path), "PATH": path}
        server = subprocess.Popen([*CODE_SERVER, *options], env=environment, start_new_session=True)
        try:
            eventually(lambda: is_listening(address), SECONDS)
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=program("chromium"))
                page = browser.new_page(viewport={"width": 1240, "height": 720})
                page.set_default_timeout(1000 * SECONDS)
                page.goto(f"http://{address}/?folder={project}")
                window = Window(page)
                try:
                    yield window
                finally:
                    window.screenshot(request.node.name)
        finally:
            os.killpg(server.pid, signal.SIGKILL)
            server.wait()

    return running


def add_environment(project, script):
    write(project, {".venv/bin/cmvalid-lsp": f"#!/bin/sh\n{script}\n"})
    (project / ".venv/bin/cmvalid-lsp").chmod(0o755)


def misspell(project):
    book = project / "book.xml"
    book.write_text(
        book.read_text().replace(
            "<para>It rained for a week.</para>", "<praa>It rained for a week.</praa>"
        )
    )


def test_diagnostics_a_quick_fix_completion_and_linked_tags(vscode, project):
    add_environment(project, f'exec "{program("cmvalid-lsp")}"')
    misspell(project)
    with vscode() as window:
        window.open("book.xml")
        window.show_problems()
        expect(window.problems).to_contain_text("<praa> is not allowed here in <chapter>")

        window.go_to(12, 8)
        window.page.locator(".lightBulbWidget").click()
        expect(window.page.get_by_text("Change to <para>", exact=True).first).to_be_visible()
        window.screenshot("quick-fix")
        window.keys.press("Enter")
        expect(window.text).to_contain_text("<para>It rained for a week.</para>")
        expect(window.problems).to_contain_text("No problems")

        window.go_to(12, 32)
        window.keys.type("<")
        suggestions = window.page.locator(".suggest-widget .monaco-list-row .label-name")
        expect(suggestions).to_have_text(["em", "see"])
        window.screenshot("completion")
        window.keys.press("ArrowDown")
        window.keys.press("Enter")
        expect(window.text).to_contain_text('week.<see chapter=""/></para>')
        window.keys.press("Control+Space")
        expect(suggestions).to_have_text(["arrival", "storm"])
        window.keys.press("Enter")
        expect(window.text).to_contain_text('<see chapter="arrival"/>')

        window.go_to(8, 10)
        expect(window.page.locator(".linked-editing-decoration")).to_have_count(2)
        window.keys.type("s")
        expect(window.text).to_contain_text("</notes>")


def test_without_the_program_it_says_how_to_install_it_but_not_for_go_mod(vscode, project):
    write(project, {"go.mod": "module example.org/x\n"})
    with vscode() as window:
        window.open("go.mod")
        window.run("cmvalid: Set the Server's Token")  # Its answer shows that the extension runs.
        expect(window.notifications).to_contain_text("Set cmvalid.server first")
        expect(window.notifications).not_to_contain_text("pip install", timeout=1000)
        window.open("book.xml")
        expect(window.notifications).to_contain_text('pip install ".[lsp]"')


def test_an_untrusted_workspace_chooses_neither_program_nor_server(vscode, project):
    add_environment(project, f'touch "{project}/ran"')
    settings = {
        "cmvalid.program": f"{project}/.venv/bin/cmvalid-lsp",
        "cmvalid.server": free_address(),
    }
    write(project, {".vscode/settings.json": json.dumps(settings)})
    misspell(project)
    with vscode(f"{Path(program('cmvalid-lsp')).parent}:{WITHOUT_CMVALID}", False) as window:
        window.open("book.xml")
        window.show_problems()
        expect(window.problems).to_contain_text("<praa> is not allowed here")
        expect(window.page.locator(".statusbar")).to_contain_text("Restricted Mode")
    assert not (project / "ran").exists()


def test_a_remote_server_with_a_token_and_a_catalog(vscode, project):
    misspell(project)
    text = (project / "book.xml").read_text().replace('"book.dtd"', '"urn:x:book"')
    write(project, {"book.xml": text, "map.cat": 'SYSTEM "urn:x:book" "book.dtd"'})
    with Server("--token=open-sesame") as server:
        settings = {"program": program("cmvalid-lsp"), "server": server.address}
        settings = {f"cmvalid.{name}": value for name, value in settings.items()}
        write(project, {".vscode/settings.json": json.dumps(settings)})
        with vscode() as window:
            window.open("book.xml")
            window.show_problems()
            expect(window.problems).to_contain_text("token")
            window.run("cmvalid: Set the Server's Token")
            window.page.locator(".quick-input-box input[type=password]").fill("open-sesame")
            window.keys.press("Enter")
            expect(window.problems).to_contain_text("cannot find the DTD")
            settings["cmvalid.catalogs"] = ["map.cat"]
            write(project, {".vscode/settings.json": json.dumps(settings)})
            expect(window.problems).to_contain_text("<praa> is not allowed here")
        assert "ValidateDocument" in server.log
    assert "open-sesame" not in (project / ".vscode/settings.json").read_text()
