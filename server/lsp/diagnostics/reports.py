"""The findings for an open buffer: those of a command, and what an author needs besides."""

import posixpath
from dataclasses import replace
from urllib.parse import quote

from cmvalid.base.diagnostics import Code, Diagnostic, Related, Report, Severity, Span
from cmvalid.base.selection import ConfigError, capped
from cmvalid.engine.interface import Unavailable
from cmvalid.engine.options import Input
from cmvalid.instance.scanner import tolerant_tokens
from cmvalid.local.settings import CONFIG_NAMES
from cmvalid.model.syntax.dialects import Dialect
from cmvalid.validate.checks import Checks

from ..text.buffers import Buffer, Kind, is_dtd
from ..text.markup import doctype_of
from ..workspace.parts import Part, includes_in
from ..workspace.project import Project
from ..workspace.subjects import DocumentSubject, Subject
from .recovery import syntax_error_in, with_findings_above

_SYNTAX_ONLY = Checks(well_formed=True)
_DEPENDING_ON_THE_DTD = {
    Code.UNDECLARED_ENTITY,
    Code.UNDECLARED_CHILD,
    Code.UNDECLARED_NOTATION,
    Code.UNSATISFIABLE_ELEMENT,
    Code.UNREACHABLE_ELEMENT,
    Code.ORPHAN_ATTRIBUTE_LIST,
}


def report_for(project: Project, part: Part) -> Report:
    """Like a command, it checks nothing under wrong settings. Raises Unavailable."""
    buffer, subject = part.buffer, part.top.subject
    try:
        excluded = project.config_for(buffer.name).excludes(buffer.name)
    except ConfigError as fault:
        raise Unavailable(str(fault)) from None
    if excluded or posixpath.basename(buffer.name) in CONFIG_NAMES:
        return Report(buffer.name)
    if buffer.kind is not Kind.DOCUMENT or not isinstance(subject, DocumentSubject):
        is_alone = subject.name == buffer.name and buffer.kind is Kind.DTD
        if is_alone and not is_dtd(buffer.name) and _is_declared_as_entity(project, buffer):
            return _of_module(subject)
        return subject.lint()
    if _lacks_doctype(part) and _is_sgml(subject):
        message = "nothing was checked, since no document was found that uses this SGML file"
        hint = Diagnostic(Code.NO_DTD, Severity.NOTE, message, Span(buffer.name))
        return subject.reports.setdefault("sgml", Report(buffer.name, (hint,), complete=False))
    checks = checks_for(part)
    is_entity = _lacks_doctype(part) and _is_declared_as_entity(project, buffer)
    if (checks, is_entity) not in subject.reports:
        report = _of_entity(part) if is_entity else _of_document(part, subject, checks)
        report = with_findings_above(report, part.top, checks)
        if checks.well_formed and not (report.diagnostics or subject.session.config.well_formed):
            report = Report(report.path, tuple(_hint(buffer, is_entity)), complete=False)
        subject.reports[checks, is_entity] = capped(report, subject.session.limits)
    return subject.reports[checks, is_entity]


def checks_for(part: Part) -> Checks:
    """The settings' checks, adjusted where those could only report the want of an option."""
    checks = part.top.subject.session.config.checks
    if _lacks_doctype(part):
        return checks._replace(well_formed=True, xinclude=False)
    return checks._replace(xinclude=checks.xinclude or _needs_xinclude(part))


def _lacks_doctype(part: Part) -> bool:
    top = part.top
    config = top.subject.session.config
    return doctype_of(top.buffer.text) is None and config.dtd_for(top.name) is None


def _is_sgml(subject: Subject) -> bool:
    """Without a DTD, SGML's syntax cannot be judged."""
    by_name = subject.name.lower().endswith((".sgml", ".sgm"))
    return by_name or subject.workspace.options.dialect == Dialect.SGML


def _needs_xinclude(part: Part) -> bool:
    """Does an xi:include bring this part in, or is there one that the DTD does not declare?"""
    types = part.types
    return any(each.reference and each.reference["name"] for each in part.lineage) or any(
        types.syntax.key(tag["name"]) not in types.elements
        for each in part.top.with_all_included()
        for tag in includes_in(each.buffer)
    )


def _is_declared_as_entity(project: Project, buffer: Buffer) -> bool:
    base = posixpath.basename(buffer.name)
    return any(base in links.declared for links in project.links.naming(buffer.name).values())


def _of_module(subject: Subject) -> Report:
    """The findings of a module that no DTD loads, less those that its DTD would have to settle."""
    if "module" not in subject.reports:
        found = [it for it in subject.lint().diagnostics if it.code not in _DEPENDING_ON_THE_DTD]
        message = "this module was checked alone, since no DTD was found that loads it"
        hint = Diagnostic(Code.NO_DTD, Severity.NOTE, message, Span(subject.name))
        subject.reports["module"] = Report(subject.name, (hint, *found), complete=False)
    return subject.reports["module"]


def _of_document(part: Part, subject: DocumentSubject, checks: Checks) -> Report:
    """A chapter's syntax is checked alone first, which saves a pass over the whole document."""
    reference, parent = part.reference, part.parent
    if reference and parent and not part.types.syntax.sgml:
        alone = _of_entity(part) if reference["entity"] else _of_included(part)
        fault = syntax_error_in(alone)
        if fault and fault.file in (part.name, part.buffer.name):
            way = Related(parent.buffer.span(*reference.span()), "included here")
            fault = replace(fault, span=replace(fault.span, file=part.name), related=(way,))
            return Report(subject.name, (fault,), complete=False)
    return subject.validate(checks)


def _of_included(part: Part) -> Report:
    assert isinstance(part.subject, DocumentSubject)
    return part.subject.validate_with({}, _SYNTAX_ONLY)


def _of_entity(part: Part) -> Report:
    """The syntax of an entity's file alone. It may have any roots and any references."""
    name = part.name
    user = f'<!DOCTYPE _ [<!ENTITY _ SYSTEM "{quote(posixpath.basename(name))}">]><_>&_;</_>'
    document = Input(f"{name}.user", content=user.encode(), entities={name: part.buffer.data})
    found = part.subject.local_engine.validate(document, _SYNTAX_ONLY).diagnostics
    kept = (replace(each, related=()) for each in found if each.code != Code.UNDECLARED_ENTITY)
    return Report(name, tuple(kept), complete=False)


def _hint(buffer: Buffer, is_entity: bool) -> list[Diagnostic]:
    """Says at the first tag that only syntax was checked, lest silence be taken for validity."""
    tag = next((token for token in tolerant_tokens(buffer.text) if token["name"]), None)
    if tag is None:
        return []
    why = "no document was found that uses this entity" if is_entity else "there is no DOCTYPE"
    message = f"only well-formedness was checked, since {why}"
    return [Diagnostic(Code.NO_DTD, Severity.NOTE, message, buffer.span(*tag.span("name")))]
