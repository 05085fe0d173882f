import json

import cmvalid
from cmvalid_server.lsp.workspace.settings import Settings
from tests.outside import PROJECT

MANIFEST = json.loads((PROJECT / "server/vscode/package.json").read_text())


def test_the_extension_has_the_version_of_the_package():
    assert MANIFEST["version"] == cmvalid.__version__


def test_every_setting_reaches_the_server_and_those_of_the_connection_need_trust(tmp_path):
    (tmp_path / "sgml").touch()
    samples = {"string": "sgml", "array": ["sgml"], "boolean": True}
    restricted = MANIFEST["capabilities"]["untrustedWorkspaces"]["restrictedConfigurations"]
    declared = dict(MANIFEST["contributes"]["configuration"]["properties"])
    del declared["cmvalid.program"]
    for name, setting in declared.items():
        given = {name.removeprefix("cmvalid."): samples[setting["type"]]}
        taken = Settings().overridden(given, str(tmp_path))
        assert taken != Settings()
        assert bool(taken.connection) == (name in restricted)
