from collections import Counter

from cmvalid.dtd.loader import Loader
from cmvalid.remote.gathering import Gatherer
from cmvalid.resources.files import MemoryFiles
from cmvalid.resources.resolver import Resolver
from cmvalid.validate.checks import Checks

FILES = {
    "a.dtd": b'<!ENTITY % m SYSTEM "a.mod">%m;' + b" " * 1000,
    "a.mod": b"<!ELEMENT a ANY>",
    "b.dtd": b"<!ELEMENT b EMPTY>",
    "own.mod": b"<!ELEMENT own EMPTY>",
    "one.xml": b"&two;",
    "two.xml": b"text",
    "unused.xml": b"private",
}


class Counting(MemoryFiles):
    def __init__(self, files):
        super().__init__(files)
        self.reads = Counter()

    def read(self, name):
        self.reads[name] += 1
        return super().read(name)


def gatherer():
    files = Counting(FILES)
    gathering = Gatherer(Loader(Resolver(files)))
    return (lambda text: gathering.upload("doc.xml", text.encode(), None, Checks())), files.reads


def test_documents_with_one_dtd_share_its_bundle_whatever_their_prologs():
    upload, reads = gatherer()
    bundles = set()
    for number in range(100):
        a = upload(f'<!DOCTYPE a SYSTEM "a.dtd" [<!ENTITY n "{number}">]><a/>')
        b = upload(f'<!--{number}--><!DOCTYPE b SYSTEM "b.dtd"><b/>')
        bundles |= {a.bundle, b.bundle}
    assert sorted(sorted(each.files) for each in bundles) == [["a.dtd", "a.mod"], ["b.dtd"]]
    assert max(reads.values()) == 1


def test_a_module_of_the_internal_subset_travels_without_the_dtd():
    upload, _ = gatherer()
    plain = upload('<!DOCTYPE a SYSTEM "a.dtd"><a/>').bundle
    own = upload('<!DOCTYPE a SYSTEM "a.dtd" [<!ENTITY % o SYSTEM "own.mod">%o;]><a/>').bundle
    message = own.message(on_base=True)
    assert ([file.name for file in message.files], message.base_schema_id) == (
        ["own.mod"],
        plain.id,
    )


def test_copies_of_a_dtd_in_many_folders_are_not_sent_again():
    files = {f"{folder}/{name}": data for folder in range(20) for name, data in FILES.items()}
    files["19/a.mod"] = b"<!ELEMENT a EMPTY>"
    gathering = Gatherer(Loader(Resolver(MemoryFiles(files))))
    document = b'<!DOCTYPE a SYSTEM "a.dtd"><a/>'
    bundles = [gathering.upload(f"{n}/doc.xml", document, None, Checks()).bundle for n in range(20)]
    assert len(set(bundles[:19])) == 1
    assert "19/a.mod" in bundles[19].files


def test_a_prolog_that_only_begins_like_the_last_one_is_read():
    upload, _ = gatherer()
    assert not upload("<!-- c --><b/>").bundle.files
    assert "b.dtd" in upload('<!-- c --><!DOCTYPE b SYSTEM "b.dtd"><b/>').bundle.files


def test_only_the_entities_in_use_are_sent():
    upload, reads = gatherer()
    subset = "".join(f'<!ENTITY {name} SYSTEM "{name}.xml">' for name in ("one", "two", "unused"))
    sent = upload(f'<!DOCTYPE a SYSTEM "a.dtd" [{subset}]><a>&one;<!-- &unused; --></a>')
    assert sorted(sent.entities) == ["one.xml", "two.xml"]
    assert "unused.xml" not in reads


def test_in_sgml_only_the_entities_that_count_are_opened():
    upload, reads = gatherer()
    subset = "".join(f'<!ENTITY {name} SYSTEM "{name}.xml">' for name in ("one", "two", "unused"))
    subset += "<!ELEMENT a O O (b, c)><!ELEMENT b - O CDATA><!ELEMENT c - O (#PCDATA)>"
    body = "<b>&unused;</b><c><!-- &unused; --><![IGNORE[&unused;]]>&one"
    assert sorted(upload(f"<!DOCTYPE a [{subset}]>{body}").entities) == ["one.xml", "two.xml"]
    assert "unused.xml" not in reads
