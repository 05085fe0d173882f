import pytest
import trustme


@pytest.fixture
def pems(tmp_path, monkeypatch):
    """Certificates in the current folder, and the options with which a server uses its own."""
    ours, strangers = trustme.CA(), trustme.CA()
    for name, authority in (("server", ours), ("client", ours), ("stranger", strangers)):
        issued = authority.issue_cert("127.0.0.1", f"{name}.test")
        issued.cert_chain_pems[0].write_to_path(tmp_path / f"{name}.crt")
        issued.private_key_pem.write_to_path(tmp_path / f"{name}.key")
    ours.cert_pem.write_to_path(tmp_path / "ca.crt")
    strangers.cert_pem.write_to_path(tmp_path / "other-ca.crt")
    monkeypatch.chdir(tmp_path)
    return ["--tls-cert=server.crt", "--tls-key=server.key"]
