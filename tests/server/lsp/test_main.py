import json
import re
import subprocess
import sys

from tests.outside import program


def test_a_missing_extra_is_named():
    code = (
        "import sys; sys.modules['pygls'] = None; from cmvalid_server.lsp.main import main; main()"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, input="")
    assert (done.returncode, done.stdout) == (2, "")
    assert 'pip install ".[lsp]"' in done.stderr


def test_a_bad_address_is_refused():
    command = [program("cmvalid-lsp"), "--server", "no-port"]
    done = subprocess.run(command, capture_output=True, text=True, input="")
    assert done.returncode == 2
    assert "HOST:PORT" in done.stderr


def test_requests_before_initialize_and_after_shutdown():
    def framed(**message):
        body = json.dumps({"jsonrpc": "2.0", **message})
        return f"Content-Length: {len(body)}\r\n\r\n{body}"

    outline = {"method": "textDocument/documentSymbol", "params": {"textDocument": {"uri": "x:"}}}
    sent = [
        framed(id=1, **outline),
        framed(id=2, method="initialize", params={"capabilities": {}}),
        framed(id=3, method="shutdown"),
        framed(id=4, **outline),
        framed(method="exit"),
    ]
    done = subprocess.run(
        [program("cmvalid-lsp")], capture_output=True, input="".join(sent).encode()
    )
    replies = map(json.loads, re.split(rb"Content-Length.*?\r\n\r\n", done.stdout, flags=re.S)[1:])
    errors = {reply["id"]: reply.get("error", {}).get("code") for reply in replies}
    assert (errors, done.returncode) == ({1: -32002, 2: None, 3: None, 4: -32600}, 0)
