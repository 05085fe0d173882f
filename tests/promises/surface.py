"""Everything that outside programs can rely on, read from the installed package.

The surface maps each subject, such as a function or a flag, to the facts that hold of it. A fact
that starts with `needs` is a demand on the caller. To record a release, run this file with that
release's Python: `python tests/promises/surface.py > tests/promises/RELEASE.json`.
"""

import dataclasses
import enum
import inspect
import json
import re
from collections import defaultdict
from contextlib import chdir
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from tempfile import TemporaryDirectory

import click
from click.testing import CliRunner

import cmvalid
import cmvalid.automata

PROGRAMS = ("cmvalid", "cmvalid-server", "cmvalid-lsp")
# Callers get these from a function, and never construct them.
FROM_A_FACTORY = ("Schema", "RemoteSchema")

FILES = {
    "old.dtd": "<!ELEMENT r (a?,a)><!ELEMENT a EMPTY><!ATTLIST a k (x|y) #IMPLIED>",
    "new.dtd": "<!ELEMENT r (a,r?)><!ELEMENT a EMPTY><!ATTLIST a k (x) #IMPLIED>",
    "doc.xml": '<!DOCTYPE r SYSTEM "new.dtd"><r/>',
}
JSON_COMMANDS = (
    "check --format json (a?,a?) (a+)+ ((a,b)*,a?)",
    "match --format json (a,b) a c",
    "lint --format json old.dtd",
    "lint --format jsonl new.dtd",
    "validate --format json doc.xml",
    "validate --format jsonl gone.xml",
    "diff --format json old.dtd new.dtd",
    "rule --format json",
)


def surface():
    found = defaultdict(set)
    for part in (python_names, commands, limits, rule_codes, json_fields, protobuf):
        for subject, facts in part():
            found[subject].update(facts)
    return {subject: sorted(facts) for subject, facts in sorted(found.items())}


def broken_promises(record, current):
    broken = [f"{subject} is gone" for subject in record if subject not in current]
    for subject in record.keys() & current.keys():
        old, new = set(record[subject]), set(current[subject])
        broken += [f"{subject} lost {fact}" for fact in old - new if not fact.startswith("needs ")]
        broken += [f"{subject} now {fact}" for fact in new - old if fact.startswith("needs ")]
    return sorted(broken)


def python_names():
    for module in (cmvalid, cmvalid.automata):
        for name in module.__all__:
            subject, value = f"python {module.__name__}.{name}", getattr(module, name)
            if inspect.isclass(value):
                yield from class_facts(subject, value)
            else:
                yield subject, signature_facts(value)


def class_facts(subject, kind):
    bases = [base.__name__ for base in kind.__mro__[1:-1] if is_public_class(base)]
    yield subject, [f"is a {base}" for base in bases]
    if issubclass(kind, enum.Enum):
        yield subject, [f"{member.name}={member.value}" for member in kind]
        return
    if dataclasses.is_dataclass(kind):
        yield subject, [f"field {field.name}" for field in dataclasses.fields(kind)]
    own = [base for base in kind.__mro__ if base.__module__.startswith("cmvalid")]
    members = {name: member for base in reversed(own) for name, member in vars(base).items()}
    if {"__init__", "__new__"} & members.keys() and kind.__name__ not in FROM_A_FACTORY:
        yield subject, signature_facts(kind)
    for name in members:
        member = getattr(kind, name, None)
        if not name.startswith("_") and inspect.isroutine(member) and callable(member):
            yield f"{subject}.{name}", signature_facts(member)
        elif not name.startswith("_") or is_operator(name, member):
            yield subject, [f"has {name}"]


def is_public_class(kind):
    exported = (*cmvalid.__all__, *cmvalid.automata.__all__)
    return kind.__module__ == "builtins" or kind.__name__ in exported


def is_operator(name, member):
    """A special method written in the source, and not one that a dataclass generates."""
    written = inspect.isfunction(member) and "cmvalid" in Path(member.__code__.co_filename).parts
    return written and name.startswith("__") and name not in ("__init__", "__repr__")


def signature_facts(function):
    parameters = [it for it in inspect.signature(function).parameters.values() if it.name != "self"]
    for index, it in enumerate(parameters):
        if it.kind in (it.VAR_POSITIONAL, it.VAR_KEYWORD):
            yield f"takes any {it.kind.description}"
            continue
        yield f"takes {it.name}"
        if it.kind is not it.KEYWORD_ONLY:
            yield f"argument {index + 1} is {it.name}"
        if it.default is it.empty:
            yield f"needs {it.name}"
        elif isinstance(it.default, str | bool):
            yield f"{it.name} defaults to {json.dumps(it.default)}"


def program(name):
    (script,) = entry_points(group="console_scripts", name=name)
    defined = vars(import_module(script.module)).values()
    return next(value for value in defined if isinstance(value, click.Command))


def commands():
    pending = [(name, program(name)) for name in PROGRAMS]
    for name, command in pending:
        yield f"command {name}", []
        context = click.Context(command)
        for parameter in command.params:
            flags = [*parameter.opts, *parameter.secondary_opts]
            if isinstance(parameter, click.Argument):
                many = ["takes many"] * (parameter.nargs < 0)
                yield f"command {name}", ["takes arguments", *many]
                continue
            yield f"command {name}", [f"needs {flags[0]}"] * parameter.required
            for flag in flags:
                yield f"command {name} {flag}", option_facts(parameter)
        for sub in command.list_commands(context) if isinstance(command, click.Group) else ():
            pending.append((f"{name} {sub}", command.get_command(context, sub)))


def option_facts(option):
    yield "stands alone" if option.is_flag else "takes a value"
    yield from ["repeats"] * option.multiple
    yield from [f"reads ${option.envvar}"] * bool(option.envvar)
    if isinstance(option.type, click.Choice):
        yield from (f"accepts {choice}" for choice in option.type.choices)
        yield f"defaults to {option.default}"


def limits():
    """Those of the manual's table that each program's --limit accepts."""
    manual = (Path(cmvalid.__file__).parent.parent / "docs/limits.md").read_text()
    names = re.findall(r"^\| `([a-z-]+)` \| [\d,]+ \|", manual, re.MULTILINE)
    main = program("cmvalid")
    takers = {"cmvalid": main.get_command(click.Context(main), "lint")}
    takers |= {name: program(name) for name in PROGRAMS[1:]}
    for name in names:
        for taker, command in takers.items():
            try:
                command.make_context(taker, ["--limit", f"{name}=1000"])
            except click.BadParameter:
                continue
            yield f"limit {name}", [f"is set on {taker}"]


def rule_codes():
    rules = json.loads(CliRunner().invoke(program("cmvalid"), "rule --format json").stdout)
    for rule in rules["rules"]:
        yield f"rule {rule['code']}", [rule["severity"]]


def json_fields():
    with TemporaryDirectory() as folder, chdir(folder):
        for name, text in FILES.items():
            Path(name).write_text(text)
        for command in JSON_COMMANDS:
            done = CliRunner().invoke(program("cmvalid"), command.split(), catch_exceptions=False)
            yield f"json {command}", [f"exits with {done.exit_code}"]
            yield from fields_of(f"json {command}: ", json.loads(done.stdout))


def fields_of(path, value):
    if isinstance(value, list):
        for item in value:
            yield from fields_of(f"{path}[]", item)
    elif isinstance(value, dict) and not path.endswith("rules[].files"):
        for key, item in value.items():
            yield path, [key] + [f"{key} is {type(item).__name__}"] * (item is not None)
            yield from fields_of(f"{path}.{key}", item)


def protobuf():
    from google.protobuf.descriptor_pb2 import FieldDescriptorProto, FileDescriptorProto

    def field_fact(field):
        kind = field.type_name or FieldDescriptorProto.Type.Name(field.type)
        label = "repeated " * (field.label == field.LABEL_REPEATED)
        return f"{label or 'optional ' * field.proto3_optional}{kind} {field.name} = {field.number}"

    for path in (Path(cmvalid.__file__).parent / "v1").glob("*_pb2.py"):
        module = import_module(f"cmvalid.v1.{path.stem}")
        file = FileDescriptorProto.FromString(module.DESCRIPTOR.serialized_pb)
        messages = [(f"protobuf {path.stem}.{it.name}", it) for it in file.message_type]
        enums = [(f"protobuf {path.stem}.{it.name}", it) for it in file.enum_type]
        for name, message in messages:
            yield name, map(field_fact, message.field)
            messages += [(f"{name}.{it.name}", it) for it in message.nested_type]
            enums += [(f"{name}.{it.name}", it) for it in message.enum_type]
        for name, kind in enums:
            yield name, [f"{value.name} = {value.number}" for value in kind.value]
        for service in file.service:
            for it in service.method:
                request = "stream " * it.client_streaming + it.input_type
                response = "stream " * it.server_streaming + it.output_type
                yield (
                    f"protobuf {file.package}.{service.name}/{it.name}",
                    [f"{request} to {response}"],
                )


if __name__ == "__main__":
    lines = (json.dumps({subject: facts})[1:-1] for subject, facts in surface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
