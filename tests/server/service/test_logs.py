import json

from cmvalid_server.service import logs


def test_an_exception_is_logged_without_its_text(capfd):
    try:
        int("private")
    except ValueError:
        logs.exception("failed", method="m")
    said = capfd.readouterr().err
    line = json.loads(said)
    assert (line["level"], line["exception"], line["method"]) == ("error", "ValueError", "m")
    assert line["stack"][0].startswith(__file__) and "private" not in said
