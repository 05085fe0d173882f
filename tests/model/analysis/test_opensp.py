"""Agreement with OpenSP, the reference for SGML. One DTD holds all the models."""

import random
import re
import subprocess

import pytest

from cmvalid.model.analysis.determinism import is_deterministic
from cmvalid.model.analysis.text_gaps import first_text_gap
from cmvalid.model.matching.matcher import matcher_for
from cmvalid.model.syntax.dialects import SGML
from cmvalid.model.syntax.parser import parse_model
from cmvalid.model.syntax.tree import TEXT, Content
from tests.model.definitions import Marked, random_model
from tests.outside import program

NAMES = "abcde"


def seeded_models(connectors, text, syntax=SGML):
    rng = random.Random(8879)
    sizes = (rng.randint(1, 8) for _ in range(5000))
    return [parse_model(random_model(rng, size, NAMES, connectors, text), syntax) for size in sizes]


@pytest.fixture(scope="module")
def models():
    return seeded_models(",|&&", text=0.12)


def onsgmls(models, elements=(), options=()):
    """Messages by line. Model i is on line i + 1, and the elements follow, one a line."""
    lines = [f"<!ELEMENT m{number} - - {model}>" for number, model in enumerate(models)]
    lines[0] = (
        f"<!DOCTYPE r [<!ELEMENT r - - ANY><!ELEMENT ({'|'.join(NAMES)}) - O EMPTY>{lines[0]}"
    )
    lines[-1] += "]><r>"
    document = "\n".join([*lines, *elements, "</r>"])
    command = [program("onsgmls"), "-s", "-E0", *options]
    errors = subprocess.run(command, input=document, text=True, capture_output=True).stderr
    return [(int(line), text) for line, text in re.findall(r":(\d+):\d+:[EW]: (.*)", errors)]


def assert_same_ambiguity(models):
    messages = onsgmls(models)
    assert all("ambiguous" in text for _, text in messages)
    theirs = {str(models[line - 1]) for line, _ in messages}
    assert 1000 < len(theirs) < 4000
    assert {str(model) for model in models if not is_deterministic(model)} == theirs


def test_ambiguity_with_and_groups_and_text(models):
    assert_same_ambiguity(models)


def test_determinism_of_xml_models():
    assert_same_ambiguity(seeded_models(",|", text=0))


def test_restricted_text(models):
    mixed = [m for m in models if m.content is Content.MIXED and is_deterministic(m)]
    theirs = {line - 1 for line, _ in onsgmls(mixed, options=["-wmixed"])}
    ours = {number for number, model in enumerate(mixed) if first_text_gap(model)}
    assert theirs <= ours
    # OpenSP misses some in & groups: in (a&#PCDATA), text cannot follow text and then a.
    assert all(mixed[number].has_and_group for number in ours - theirs)


def random_children(rng, model):
    """Mostly a walk through the model by any reading, now and then with a slip."""
    oracle, children = Marked(model), []
    state = oracle.start
    while len(children) < 8 and (places := oracle.places(state)) and rng.random() < 0.9:
        place = rng.choice(sorted(places, key=lambda leaf: leaf.start))
        children.append(place.name)
        state = oracle.moves(state)[place]
    if rng.random() < 0.3:
        children.insert(rng.randint(0, len(children)), rng.choice([*NAMES, TEXT]))
    return children


def accepts(model, children):
    matcher = matcher_for(model)
    state = matcher.start
    for name in children:
        if (state := matcher.step(state, name)) is None:
            return False
    return matcher.accepts(state)


def test_matching(models):
    rng = random.Random(1)
    models = [model for model in models if is_deterministic(model)]
    cases = [(n, random_children(rng, model)) for n, model in enumerate(models) for _ in range(3)]
    markup = {TEXT: "x", **{name: f"<{name}>" for name in NAMES}}
    elements = [f"<m{n}>{''.join(map(markup.get, children))}</m{n}>" for n, children in cases]
    rejected = {line - len(models) - 1 for line, _ in onsgmls(models, elements)}
    assert len(cases) / 5 < len(rejected) < len(cases) * 4 / 5
    disagreements = [
        (str(models[number]), children)
        for index, (number, children) in enumerate(cases)
        if accepts(models[number], children) == (index in rejected)
    ]
    assert disagreements == []
