"""A content model as a term of the derivative algebra."""

from cmvalid.automata.terms import ONE, Term, Terms
from cmvalid.model.syntax.tree import TEXT, Content, ContentModel, Group, Name, Node


def term_of(model: ContentModel, terms: Terms) -> Term:
    """The term of any model but ANY and those with `&`. Text is a symbol only in SGML."""
    if model.content is Content.ANY or model.has_and_group:
        raise ValueError(f"{model} has no term")
    if model.root is None:
        is_text = model.content is not Content.EMPTY
        return terms.star(terms.symbol(TEXT)) if is_text else ONE
    indicators = {"?": terms.option, "*": terms.star, "+": terms.plus}

    def leaf(name: Name) -> Term:
        term = terms.symbol(name.name)
        if name.name == TEXT:
            return terms.star(term)
        return indicators[name.occurrence](term) if name.occurrence else term

    names = model.positions
    if model.content is Content.MIXED and not model.syntax.sgml:
        return terms.star(terms.union(*map(leaf, names[1:])))
    made: dict[Node, Term] = {name: leaf(name) for name in names}
    redundant = _redundant_groups(model)
    for group in model.groups:
        if group not in redundant:
            operands = [made[member] for member in _operands(group, redundant)]
            term = terms.union(*operands) if group.connector == "|" else terms.sequence(*operands)
            made[group] = indicators[group.occurrence](term) if group.occurrence else term
    return made[model.root]


def _redundant_groups(model: ContentModel) -> dict[Group, str]:
    """The groups whose members may as well stand in the group around them, with its connector.

    Making a term of each would copy the members once for every level of nesting.
    """
    redundant: dict[Group, str] = {}
    for group in reversed(model.groups):
        connector = redundant.get(group, group.connector)
        for member in group.members:
            if (
                isinstance(member, Group)
                and (member.connector == connector or len(member.members) == 1)
                and (member.nullable, member.repeats) == (member.members_nullable, False)
            ):
                redundant[member] = connector
    return redundant


def _operands(group: Group, redundant: dict[Group, str]) -> list[Node]:
    operands = []
    waiting = group.members[::-1]
    while waiting:
        member = waiting.pop()
        if isinstance(member, Group) and member in redundant:
            waiting += reversed(member.members)
        else:
            operands.append(member)
    return operands
