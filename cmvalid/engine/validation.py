"""Handing one document of a workspace to the validator."""

from lxml import etree

from cmvalid.base.diagnostics import DiagnosticError, Report, unchecked
from cmvalid.engine.options import Input
from cmvalid.engine.workspace import Workspace
from cmvalid.resources.files import MemoryFiles, Unreadable
from cmvalid.validate.checks import Checks
from cmvalid.validate.validator import Validator


def validate(workspace: Workspace, document: Input, checks: Checks) -> Report:
    name, resolver = document.name, None
    if document.entities:
        own = MemoryFiles(document.entities, behind=workspace.files)
        resolver = workspace.loader.resolver.reading(own)
    try:
        stand_in = workspace.stand_in(document)
        validator = Validator(workspace.loader, stand_in, checks, resolver)
        if isinstance(document.content, etree._Element):
            return validator.validate_tree(name, document.content)
        with workspace.open(document) as file:
            return validator.validate(name, file, document.base)
    except Unreadable as reason:
        return unchecked(name, reason.at(name))
    except DiagnosticError as fault:
        return unchecked(name, fault.diagnostic)
