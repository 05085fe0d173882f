"""References resolve by RFC 3986, and a path is never taken for a URL."""

import itertools
from urllib.parse import urljoin

import pytest

from cmvalid.resources.locations import Url, file_names, join, path_of


def test_relative_references_agree_with_urljoin():
    for size in range(1, 5):
        for segments in itertools.product(["x", ".", ".."], repeat=size):
            for start, end in itertools.product(["", "/"], repeat=2):
                reference = start + "/".join(segments) + end
                theirs = urljoin("http://host/a/b/c.xml", reference).removeprefix("http://host")
                assert join("/a/b/c.xml", reference) == theirs, reference


@pytest.mark.parametrize(
    ("base", "reference", "path"),
    [
        ("doc.xml", "file:////abs/a.dtd", "/abs/a.dtd"),
        ("doc.xml", "//abs/a.dtd", "/abs/a.dtd"),
        ("//abs/doc.xml", "a.dtd", "//abs/a.dtd"),
        ("run-04:30/doc.xml", "dtd/a.dtd", "run-04:30/dtd/a.dtd"),
        ("http:/doc.xml", "a.dtd", "http:/a.dtd"),
        ("doc.xml", "run-04:30/a.dtd", "run-04:30/a.dtd"),
        ("a%20b/doc.xml", "c%20d.dtd", "a%20b/c d.dtd"),
        ("../doc.xml", "../a.dtd", "../../a.dtd"),
    ],
)
def test_a_path_stays_a_path(base, reference, path):
    assert next(name for name in file_names(reference, base) if not isinstance(name, Url)) == path


@pytest.mark.parametrize(
    ("base", "reference", "path"),
    [
        ("C:/p/doc.xml", "..\\dtd\\a.dtd", "C:/dtd/a.dtd"),
        ("C:/p/doc.xml", "../../../a.dtd", "C:/a.dtd"),
        ("C:/p/doc.xml", "/a.dtd", "C:/a.dtd"),
        ("C:/p/doc.xml", "D:\\a.dtd", "D:/a.dtd"),
        ("doc.xml", "file:///D:/a.dtd", "D:/a.dtd"),
        ("doc.xml", "file://D:/a.dtd", "D:/a.dtd"),
        ("doc.xml", "file:///D|/a.dtd", "D:/a.dtd"),
        ("//host/share/p/doc.xml", "a.dtd", "//host/share/p/a.dtd"),
        ("//host/share/p/doc.xml", "../../../other/x/a.dtd", "//host/share/other/x/a.dtd"),
        ("//host/share/p/doc.xml", "\\\\host\\share\\a.dtd", "//host/share/a.dtd"),
        ("//host/share/p/doc.xml", "//host/shared/a.dtd", None),
        ("C:/p/doc.xml", "\\\\host\\share\\a.dtd", None),
        ("C:/p/doc.xml", "file:////host/share/a.dtd", None),
        ("C:/p/doc.xml", "file://host/share/a.dtd", None),
    ],
)
def test_on_windows_only_the_share_that_the_user_named_is_local(base, reference, path):
    joined = join(base, reference, windows=True)
    assert (None if isinstance(joined, Url) else joined) == path


def test_a_user_may_name_a_file_by_its_url():
    named = ["file:///a%20b/c.xml", "file://localhost/c.xml", "file:c.xml", "a%20b:c/d"]
    assert list(map(path_of, named)) == ["/a b/c.xml", "/c.xml", "file:c.xml", "a%20b:c/d"]
