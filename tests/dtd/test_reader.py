import random

import pytest

from tests.memory import load, places, words

AFTER = '\n<!ELEMENT z EMPTY>\n<!ATTLIST z a CDATA "b">'


@pytest.mark.parametrize(
    ("mistake", "column", "said"),
    [
        ("<!ELEMENT a >", 13, "EMPTY, ANY or a group"),
        ("<!ELEMENT a (b,c)", 18, "'>'"),
        ("<!ELEMNT a EMPTY>", 3, "did you mean <!ELEMENT?"),
        ("<!element a EMPTY>", 3, "did you mean <!ELEMENT?"),
        ("<!ELEMENT 1a EMPTY>", 11, "cannot begin with '1'"),
        ("<!ELEMENT a\u00a0EMPTY>", 12, "U+00A0"),
        ("<!ELEMENT a (b&c)>", 15, "SGML"),
        ("<!ELEMENT a (#PCDATA|b)>", 23, "*"),
        ("<!ATTLIST a b CDATA>", 20, "the default of b"),
        ("<!ATTLIST a b CDTA #IMPLIED>", 15, "did you mean CDATA?"),
        ("<!ATTLIST a b NUMBER #IMPLIED>", 15, "--dialect sgml"),
        ("<!ATTLIST a b CDATA #implied>", 21, "upper case"),
        ("<!ATTLIST a b CDATA “x”>", 21, "straight quotes"),
        ('<!ATTLIST a b CDATA "x>', 21, "never closed"),
        ("<!ATTLIST a b CDATA #IMPLIED -- why -->", 30, "no comment inside"),
        ('<!ENTITY a "b>', 12, "never closed"),
        ('<!ENTITY a "R&D">', 14, "lacks its ';'"),
        ("<!-- a -- b -->", 8, "inside a comment"),
        ("stray words > here", 1, "expected a declaration"),
        ("<!ELEMENT a (%kids;)><!ELEMENT b (%kids;)>", 14, "lint the DTD that loads it"),
        ('<!ENTITY % a "%b;"><!ELEMENT a (%a;)>', 15, "%b; is undeclared"),
        ('<!ENTITY % a "">%a', 17, "lacks its ';'"),
        ("<![MAYBE[<!ELEMENT]]>", 4, "INCLUDE or IGNORE"),
    ],
)
def test_one_mistake_is_one_message_and_reading_goes_on(mistake, column, said):
    dtd = load(mistake + AFTER)
    (found,) = dtd.diagnostics
    assert (found.line, found.column) == (1, column)
    assert said in words(found)
    assert dtd.attributes["z"]["a"].default == "b"
    assert dtd.elements["z"].model is not None


def test_a_name_keeps_its_place_through_modules_and_entities():
    files = {
        "sub/a.mod": '<!ENTITY % b SYSTEM "b.mod">%b;\n<!ENTITY % all "one&#124;%inner;">',
        "sub/b.mod": '\n\n<!ENTITY % inner "two">',
    }
    dtd = load('<!ENTITY % a SYSTEM "sub/a.mod">%a;\n<!ELEMENT e (%all;|three)>', files)
    element = dtd.elements["e"]
    found = [element.place_in_model(leaf.start, leaf.end) for leaf in element.model.positions]
    assert [
        (p.span.file, p.span.line, p.span.column, [r.entity for r in p.via]) for p in found
    ] == [
        ("sub/a.mod", 2, 17, ["all"]),
        ("sub/b.mod", 3, 19, ["all", "inner"]),
        ("main.dtd", 2, 20, []),
    ]


def test_every_name_is_traced_to_where_it_was_typed():
    generator = random.Random(2)
    for _ in range(200):
        lines, expansions = [], []
        for number in range(6):
            typed, expanded = [], []
            for member in range(generator.randint(1, 3)):
                earlier = (
                    generator.randrange(number) if number and generator.random() < 0.6 else None
                )
                typed.append(f"n{number}x{member}" if earlier is None else f"%e{earlier};")
                expanded += [typed[-1]] if earlier is None else expansions[earlier]
            expansions.append(expanded)
            lines.append(
                f'<!ENTITY % e{number} "{generator.choice([",", " &#44; "]).join(typed)}">'
            )
        text = "\n".join([*lines, "<!ELEMENT e (%e5;,%e4;)>"])
        element = load(text).elements["e"]
        found = [element.place_in_model(leaf.start, leaf.end) for leaf in element.model.positions]
        assert [text[place.start : place.end] for place in found] == expansions[5] + expansions[4]


def test_the_first_parameter_entity_binds_and_a_second_is_no_finding():
    dtd = load('<!ENTITY % m "(a)"><!ENTITY % m "(b)"><!ELEMENT e %m;>')
    assert (str(dtd.elements["e"].model), dtd.diagnostics) == ("(a)", [])


def test_a_missing_module_stops_the_reading():
    dtd = load('<!ENTITY % m SYSTEM "gone.mod">%m;<!ELEMENT e (%from-module;)>')
    assert (places(dtd), dtd.complete) == (["entity-not-found main.dtd:1:12"], False)
    assert "tried gone.mod: no such file" in dtd.diagnostics[0].help


def test_a_dtd_may_expand_to_many_times_its_size():
    names = "|".join(f"name{n}" for n in range(300))
    elements = "".join(f"<!ELEMENT e{n} (x{n}|%all;)*>" for n in range(700))
    dtd = load(f'<!ENTITY % all "{names}">{elements}')
    assert (len(dtd.elements), dtd.diagnostics) == (700, [])


SGML = """<!-- one -- -- two --><!><?instruction>
<!entity % kinds "em | Strong" -- it's a comment -->
<!ENTITY nbsp SDATA "[nbsp]"><!ENTITY #DEFAULT "?"><!ENTITY open STARTTAG "p">
<!ENTITY picture SYSTEM CDATA gif [width=1]><!NOTATION gif PUBLIC "gif">
<![ TEMP [ <![ INCLUDE IGNORE [ <!ELEMENT gone - - ANY> ]]> <![[
<!element (%kinds) - - (#pcdata & a--b?) -(p) +(%kinds;, q) -- text -->
]]>]]>
<!ELEMENT P O O RCDATA>
<!ATTLIST (p|em) n NUMBERS #CURRENT align (Left,right) LEFT -- it's -- ref IDREF #CONREF>
<!ATTLIST #NOTATION gif width NUMBER #IMPLIED>
<!SHORTREF map "&#RS;B" open '"' open><!USEMAP map (p|em)>"""


def test_an_sgml_dtd():
    dtd = load(SGML, dialect="sgml")
    assert (dtd.diagnostics, list(dtd.elements)) == ([], ["em", "strong", "p"])
    strong = dtd.elements["strong"]
    assert (str(strong.model), strong.exclusions) == ("(#pcdata&a--b?)", ("p",))
    assert strong.inclusions == ("em", "strong", "q")
    assert {name: each.default for name, each in dtd.attributes["p"].items()} == {
        "n": None,
        "align": "left",
        "ref": None,
    }


def test_sgml_is_chosen_only_on_firm_evidence():
    assert places(load(SGML)) == ["sgml-dialect main.dtd:6:20"]
    assert places(load("<!ELEMENT a (b&c)>")) == ["model-syntax main.dtd:1:15"]
    assert places(load("<!ELEMENT a - O EMPTY>", dialect="xml")) == ["dtd-syntax main.dtd:1:13"]


def sgml_declaration(delimiters=""):
    return f"""<!SGML "ISO 8879:1986" SYNTAX NAMING LCNMSTRT "" UCNMSTRT "" LCNMCHAR "-.&#36;"
    UCNMCHAR "-.$" NAMECASE GENERAL NO -- it's > -- ENTITY YES
    DELIM GENERAL SGMLREF {delimiters} SHORTREF SGMLREF NAMES SGMLREF QUANTITY SGMLREF>"""


CASED = '<!ENTITY % E "EMPTY"><!ELEMENT (a$|A$) - - %e;>'


@pytest.mark.parametrize(
    ("text", "files"),
    [
        (sgml_declaration() + CASED, {"catalog": ""}),
        (f"{sgml_declaration()}<!doctype a$ [{CASED}]><a$>", {"catalog": ""}),
        (CASED, {"catalog": "SGMLDECL my.dcl", "my.dcl": sgml_declaration()}),
    ],
)
def test_the_sgml_declaration_sets_name_case_and_characters(text, files):
    dtd = load(text, files, dialect="sgml", catalogs=["catalog"])
    assert (dtd.diagnostics, list(dtd.elements)) == ([], ["a$", "A$"])


@pytest.mark.parametrize(
    "text",
    [
        "<!ELEMENT h 1 - - (#PCDATA)>",
        '<!ELEMENT a - - ([b,", "])>',
        "<!ATTLIST #ALL a CDATA #IMPLIED>",
        '<!ENTITY a SYSTEM "a" SUBDOC>',
        "<!LINKTYPE a b #IMPLIED []>",
        sgml_declaration('STAGO "["'),
        '<!SGML html SYSTEM "html.dcl">',
    ],
)
def test_an_unsupported_sgml_feature_is_named(text):
    assert [found.code for found in load(text, dialect="sgml").diagnostics] == [
        "unsupported-feature"
    ]
