"""The protocol's requests, handed on to the modules that answer them."""

from collections.abc import Iterator
from contextlib import contextmanager

from lsprotocol import types

from cmvalid.engine.interface import Unavailable
from cmvalid.report.text import plain

from .completion import in_document, in_dtd
from .completion.offers import completion_list
from .diagnostics.view import View
from .fixes import actions
from .names import navigation, renaming, symbols
from .names.hover import describe
from .names.mentions import mention_at
from .protocol import RequestFailed
from .server import Handlers, Server
from .text.buffers import Kind
from .workspace.parts import Part

REQUESTS = Handlers()

_TRIGGERS = in_document.TRIGGERS + in_dtd.TRIGGERS
_NAME_PATTERN = r"""[^\s<>/="'&]+"""
_QUICK_FIX = types.CodeActionKind.QuickFix


@REQUESTS.on(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(_TRIGGERS))
async def _complete(ls: Server, params: types.CompletionParams) -> types.CompletionList | None:
    trigger = params.context.trigger_character if params.context else None
    snippets = bool(ls.supports("text_document.completion.completion_item.snippet_support"))

    def work(part: Part) -> types.CompletionList:
        offset, found = part.buffer.offset(params.position), None
        if in_dtd.is_among_declarations(part, offset):
            found = in_dtd.complete(part, offset, trigger)
        elif part.buffer.kind is Kind.DOCUMENT:
            found = in_document.complete(part, offset, trigger)
        return completion_list(found, part.buffer, snippets)

    return await ls.answer(params.text_document, work)


@REQUESTS.on(types.TEXT_DOCUMENT_HOVER)
async def _hover(ls: Server, params: types.HoverParams) -> types.Hover | None:
    formats = ls.supports("text_document.hover.content_format") or [types.MarkupKind.Markdown]

    def work(part: Part) -> types.Hover | None:
        if found := mention_at(part, part.buffer.offset(params.position)):
            text = describe(found, types.MarkupKind.Markdown in formats)
            return types.Hover(text, part.buffer.range(found.start, found.end))
        return None

    return await ls.answer(params.text_document, work)


@REQUESTS.on(types.TEXT_DOCUMENT_DEFINITION)
async def _define(ls: Server, params: types.DefinitionParams) -> types.Location | None:
    def work(part: Part) -> types.Location | None:
        return navigation.definition(part, part.buffer.offset(params.position))

    return await ls.answer(params.text_document, work)


@REQUESTS.on(types.TEXT_DOCUMENT_REFERENCES)
async def _references(ls: Server, params: types.ReferenceParams) -> list[types.Location] | None:
    def work(part: Part) -> list[types.Location]:
        offset, with_definition = (
            part.buffer.offset(params.position),
            params.context.include_declaration,
        )
        return navigation.references(ls.owners.project, part, offset, with_definition)

    return await ls.answer(params.text_document, work)


@contextmanager
def _telling_refusals() -> Iterator[None]:
    try:
        yield
    except renaming.Refusal as reason:
        raise RequestFailed(plain(str(reason))) from None


@REQUESTS.on(types.TEXT_DOCUMENT_PREPARE_RENAME)
async def _prepare_rename(ls: Server, params: types.PrepareRenameParams) -> types.Range | None:
    def work(part: Part) -> types.Range:
        offset = part.buffer.offset(params.position)
        return part.buffer.range(*renaming.renamable_at(ls.owners.project, part, offset))

    with _telling_refusals():
        return await ls.answer(params.text_document, work)


@REQUESTS.on(types.TEXT_DOCUMENT_RENAME)
async def _rename(ls: Server, params: types.RenameParams) -> types.WorkspaceEdit | None:
    def work(part: Part) -> types.WorkspaceEdit:
        offset = part.buffer.offset(params.position)
        changes = renaming.rename(ls.owners.project, part, offset, params.new_name)
        return actions.workspace_edit(changes)

    with _telling_refusals():
        return await ls.answer_with_edits(params.text_document, work)


@REQUESTS.on(types.TEXT_DOCUMENT_LINKED_EDITING_RANGE)
async def _link_tags(
    ls: Server, params: types.LinkedEditingRangeParams
) -> types.LinkedEditingRanges | None:
    def work(part: Part) -> types.LinkedEditingRanges | None:
        buffer = part.buffer
        node = buffer.kind is not Kind.DTD and part.tree.named_at(buffer.offset(params.position))
        if not (node and node.end_tag and node.end_tag["name"] == node.name):
            return None
        return types.LinkedEditingRanges(
            [buffer.range(*it) for it in node.name_spans], _NAME_PATTERN
        )

    return await ls.answer(params.text_document, work)


@REQUESTS.on(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
async def _outline(
    ls: Server, params: types.DocumentSymbolParams
) -> list[types.DocumentSymbol] | list[types.SymbolInformation] | None:
    found = await ls.answer(params.text_document, lambda it: symbols.outline(it, View(it).is_here))
    if ls.supports("text_document.document_symbol.hierarchical_document_symbol_support"):
        return found
    return list(symbols.flattened(found or (), params.text_document.uri))


@REQUESTS.on(types.TEXT_DOCUMENT_CODE_ACTION, types.CodeActionOptions([_QUICK_FIX]))
async def _fix(ls: Server, params: types.CodeActionParams) -> list[types.CodeAction] | None:
    if not {"", _QUICK_FIX.value} & set(params.context.only or [""]):
        return None

    def work(part: Part) -> list[types.CodeAction]:
        try:
            return actions.quick_fixes(ls.owners.project, part, params.range)
        except Unavailable:
            return []

    return await ls.answer_with_edits(params.text_document, work)
