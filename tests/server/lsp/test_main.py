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
