"""DTDs held in memory."""

from dataclasses import asdict

from cmvalid.base.limits import DEFAULT_LIMITS
from cmvalid.lint.linter import lint
from cmvalid.resources.resolver import Resource
from tests.memory import loader_of


def load(text, dialect="auto", limits=DEFAULT_LIMITS, name="main.dtd", **modules):
    files = {name: text} | {f"{module}.mod": body for module, body in modules.items()}
    return loader_of(files, dialect, **asdict(limits)).load(Resource(name, text.encode()))


def findings(text, dialect="auto", start=(), limits=DEFAULT_LIMITS, **modules):
    return lint(load(text, dialect, limits, **modules), limits, start).diagnostics


def codes(text, *arguments, **options):
    return [found.code for found in findings(text, *arguments, **options)]


def empty(names):
    return "".join(f"\n<!ELEMENT {name} EMPTY>" for name in names)


def random_model(rng, names, depth=2, connectors=",|"):
    def part(level):
        if level == 0 or (level < depth and rng.random() < 0.5):
            text = rng.choice(names)
        else:
            members = [part(level - 1) for _ in range(rng.randint(1, 3))]
            text = f"({rng.choice(connectors).join(members)})"
        return text + rng.choice(["", "", "", "?", "*", "+"])

    return part(depth)
