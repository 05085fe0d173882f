import pytest
from lxml import etree

from cmvalid.validate.compiled import walk_class


def test_an_lxml_that_does_not_fit_falls_back_with_a_warning(monkeypatch):
    pytest.importorskip("cmvalid.validate._walk", reason="the compiled walk was not built")
    monkeypatch.setenv("CMVALID_PURE_PYTHON", "0")
    assert walk_class.__wrapped__() is not None
    monkeypatch.setattr(etree, "__version__", "99.0.0")
    with pytest.warns(RuntimeWarning, match=r"not 99\.0\.0; reinstall cmvalid"):
        assert walk_class.__wrapped__() is None
