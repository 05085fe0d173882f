"""The automata that `cmvalid automaton` shows, for a content model or an algebra expression."""

from enum import StrEnum

from cmvalid.automata.algebra import parse_algebra
from cmvalid.automata.derivatives import Derivatives
from cmvalid.automata.dfa import Dfa
from cmvalid.automata.diagram import Diagram
from cmvalid.automata.terms import MarkedTerms, Terms
from cmvalid.base.limits import Budget, Limits
from cmvalid.model.analysis.determinism import is_deterministic
from cmvalid.model.analysis.glushkov import glushkov
from cmvalid.model.matching.compare import automaton_of
from cmvalid.model.matching.matcher import matcher_for
from cmvalid.model.matching.terms import term_of
from cmvalid.model.syntax.tree import TEXT, Content, ContentModel


class Kind(StrEnum):
    MINIMAL = "minimal"
    GLUSHKOV = "glushkov"
    DERIVATIVE = "derivative"


def model_diagram(model: ContentModel, kind: Kind, limits: Limits) -> Diagram:
    """The diagram of any model but ANY, with names as the model spells them. Raises GaveUp."""
    budget = limits.budget()
    if kind is Kind.GLUSHKOV:
        diagram = _positions(model, budget)
    else:
        dfa = _deterministic(model, kind, limits, budget)
        diagram = Diagram.of_dfa(dfa)
        if not is_deterministic(model):
            diagram = diagram._replace(
                conflicts=_positions(model, budget).conflicts_in(dfa, budget)
            )
    names = [leaf.name for leaf in model.positions]
    return diagram._replace(spellings=dict(zip(names, model.spellings(names), strict=True)))


def algebra_diagram(text: str, kind: Kind, limits: Limits) -> Diagram:
    """Raises AlgebraSyntaxError, GaveUp, or Unmarkable for the Glushkov automaton of &, - or ^."""
    budget = limits.budget()
    budget.spend(len(text))
    terms = MarkedTerms(budget) if kind is Kind.GLUSHKOV else Terms(budget)
    term, spellings = parse_algebra(text, terms)
    if kind is Kind.GLUSHKOV:
        diagram = Diagram.of_marked(terms, term, budget)
    else:
        dfa = Derivatives(terms, budget).automaton(term)
        diagram = Diagram.of_dfa(dfa.minimized(budget) if kind is Kind.MINIMAL else dfa)
    return diagram._replace(spellings=spellings)


def _positions(model: ContentModel, budget: Budget) -> Diagram:
    if model.content in (Content.CDATA, Content.RCDATA):
        return Diagram.of_positions([TEXT], [[1], [1]], [True, True])
    positions, follow, final = glushkov(model, budget)
    accepting = [state in final for state in range(len(follow))]
    return Diagram.of_positions([leaf.name for leaf in positions], follow, accepting)


def _deterministic(model: ContentModel, kind: Kind, limits: Limits, budget: Budget) -> Dfa:
    if kind is Kind.DERIVATIVE and not model.has_and_group:
        terms = Terms(budget)
        return Derivatives(terms, budget).automaton(term_of(model, terms))
    dfa = automaton_of(matcher_for(model, limits), budget)
    return dfa.minimized(budget) if kind is Kind.MINIMAL else dfa
