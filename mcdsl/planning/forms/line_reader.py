"""A formula as `line_terms` in one of its variables. Each rule is an identity but for a set of measure zero.

What no rule covers stays whole, as a factor that depends on t.
"""

from ...model.graph.expr import ONE, TRUE, ZERO, Expr, call, rebuild, spread, stack, walk
from ..algebra.line_terms import (
    WHOLE_LINE,
    Term,
    Terms,
    collected,
    line_terms,
    line_through,
    negated,
    support,
    within,
)
from ..algebra.terms import number_in
from .domains import is_defined
from .facts import Facts
from .line_conditions import LineConditions
from .line_loops import Line, as_running_product, linear_recurrence
from .line_roots import in_logarithms

MOST_LINE_TERMS = 24  # of one expression; each costs a normal CDF or two at every point
HIGHEST_EXPANDED_POWER = 4  # the recursion for higher moments would lose digits
DEEPEST_READING = 12  # of conditions and recurrences within each other; it bounds the recursion


class LineReader:
    def __init__(self, t: Expr, facts: Facts) -> None:
        self._t = t
        self._facts = facts
        self._conditions = LineConditions(t, facts, self.full_terms)
        self._known: dict[Expr, Terms] = {t: [Term(ONE, 1)]}
        self._depth = 0

    def _moves(self, node: Expr) -> bool:
        return self._t.name in node.variables

    def terms(self, root: Expr) -> Terms:
        if not self._moves(root) or self._depth == DEEPEST_READING:
            return collected([Term(root)])
        self._depth += 1
        for node in walk(root, stop=lambda n: n in self._known or n.is_condition or not self._moves(n)):
            if node not in self._known and self._moves(node) and not node.is_condition:
                found = None if any(each.is_complex for each in (node, *node.args)) else self._read(node)
                is_read = found is not None and len(found) <= MOST_LINE_TERMS
                self._known[node] = found if found is not None and is_read else [Term(node)]
        self._depth -= 1
        return self._known[root]

    def full_terms(self, node: Expr) -> Terms | None:
        """If no factor is left that depends on t."""
        terms = self.terms(node)
        return None if any(self._moves(term.factor) for term in terms) else terms

    def _line(self, node: Expr) -> Line | None:
        terms = self.full_terms(node)
        return None if terms is None else line_through(terms)

    def _exponential(self, node: Expr) -> Term | None:
        terms = self.full_terms(node) or []
        return terms[0] if len(terms) == 1 and terms[0].is_exponential and not terms[0].is_summed else None

    def _positive_exponential(self, node: Expr) -> Term | None:
        term = self._exponential(node)
        return in_logarithms(term, self._facts) if term else None

    def _unsummed(self, node: Expr) -> Terms:
        terms = self.terms(node)
        return [Term(node, stretch=support(terms))] if any(term.is_summed for term in terms) else terms

    def _operand(self, node: Expr, size: int) -> Terms:
        """Of an operation of this size. A sum's elements must not be taken for those of a vector."""
        return self._unsummed(node) if size else self.terms(node)

    def _read(self, node: Expr) -> Terms | None:
        op, first, last = node.op, node.args[0], node.args[-1]
        match op:
            case "add" | "sub":
                left, right = (self._operand(arg, node.size) for arg in node.args)
                return collected(left + (right if op == "add" else negated(right)))
            case "neg":
                return negated(self.terms(first))
            case "mul":
                return self._product(first, last, node.size)
            case "div":
                return self._quotient(first, last, node.size)
            case "pow" | "sqrt":
                return self._power(node, last if op == "pow" else ONE / 2)
            case "exp":
                line = self._line(first)
                return [Term(ONE, 0, *line)] if line else None
            case "expm1":
                return self.full_terms(call("exp", first) - ONE)
            case "log" | "log1p":
                term = self._positive_exponential(first if op == "log" else first + ONE)
                return line_terms(term.shift, term.rate) if term else None
            case "if":
                return self._branches(first, node.args[1], last, node.size)
            case "number":
                return self._branches(first, ONE, ZERO, node.size)
            case "min" | "max" | "abs":
                other = -first if op == "abs" else last
                chosen = (other, first) if op == "min" else (first, other)
                return self._branches(call("lt", other, first), *chosen, size=node.size, may_guard=False)
            case "sign":
                return self._branches(call("lt", ZERO, first), ONE, -ONE, node.size, may_guard=False)
            case "sum":
                return [self._summed(term, first.size) for term in self.terms(first)]
            case "prod" | "cumprod":
                return self._running_product(node)
            case "take" | "lookup" | "stack":
                return self._gathered(node)
            case "cumsum" | "matmul" | "product":
                return self._linear_map(node)
            case "recurrence":
                growth = as_running_product(node)
                if growth and (term := self._exponential(growth)):
                    return [term]
                line = linear_recurrence(node, self._t, self._line)
                return line_terms(*line) if line else None
        return None

    def _product(self, a: Expr, b: Expr, size: int) -> Terms | None:
        left, right = self._operand(a, size), self._operand(b, size)
        if any(term.is_summed for term in left):
            right = self._unsummed(b)
        for node, others in ((a, right), (b, left)):  # 0 times NaN is NaN
            has_gaps = any(term.stretch != WHOLE_LINE for term in others)
            if has_gaps and self.full_terms(node) is None and not is_defined(node, self._facts):
                return None
        return collected(one.times(other) for one in left for other in right)

    def _quotient(self, a: Expr, b: Expr, size: int) -> Terms | None:
        divisor = self._exponential(b)
        if divisor:
            return collected(term.times(divisor.reciprocal()) for term in self._operand(a, size))
        return self._product(a, ONE / b, size) if a is not ONE else None

    def _power(self, node: Expr, exponent: Expr) -> Terms | None:
        base = node.args[0]
        if self._moves(exponent):
            is_readable = not self._moves(base) and self._facts.is_positive(base)
            return self.terms(call("exp", call("log", base) * exponent)) if is_readable else None
        if term := self._positive_exponential(base):
            return [Term(ONE, 0, term.shift * exponent, term.rate * exponent)]
        power = number_in(exponent)
        if power in range(2, HIGHEST_EXPANDED_POWER + 1):
            return self._product(base, base ** (exponent - 1), node.size)
        return None

    def _branches(
        self, condition: Expr, then: Expr, otherwise: Expr, size: int, may_guard: bool = True
    ) -> Terms | None:
        """If it `may_guard`, what is not a stretch of the line can stay in the factors."""
        stretch, rest = self._conditions.split(condition)
        if rest is not TRUE and not may_guard:
            return None
        inside = within(self._operand(then, size), [stretch])
        others = self._operand(otherwise, size)
        terms = [term._replace(factor=call("if", rest, term.factor, ZERO)) for term in inside]
        terms += [
            term._replace(factor=call("if", rest, ZERO, term.factor)) for term in within(others, [stretch])
        ]
        return collected(terms + within(others, stretch.outside()))

    @staticmethod
    def _summed(term: Term, size: int) -> Term:
        if any(part.size for part in (term.shift, term.rate, *term.stretch)):
            return term._replace(is_summed=True)
        return term._replace(factor=call("sum", term.factor) if term.factor.size else term.factor * size)

    def _running_product(self, node: Expr) -> Terms | None:
        [vector] = node.args
        if vector.op == "number" and node.op == "prod":
            return self._branches(call("ne", call("least", vector), ZERO), ONE, ZERO, 0)
        term = self._positive_exponential(vector)
        if not term:
            return None
        parts = (spread(part, vector.size) for part in (term.shift, term.rate))
        shift, rate = (call("sum" if node.op == "prod" else "cumsum", part) for part in parts)
        return [Term(ONE, 0, shift, rate)]

    def _gathered(self, node: Expr) -> Terms | None:
        if node.op == "stack":
            return self._linear_map(node) or self._stacked_exponentials(node)
        vector, *index = node.args
        if any(map(self._moves, index)):
            return None

        def picked(part: Expr) -> Expr:
            return rebuild(node, [part, *index]) if part.size else part

        return [term.mapped(picked) for term in self.terms(vector)]

    def _stacked_exponentials(self, node: Expr) -> Terms | None:
        terms = list(filter(None, map(self._exponential, node.args)))
        if len(terms) < len(node.args):
            return None
        sizes = [arg.size for arg in node.args]
        columns = zip(*((term.factor, term.shift, term.rate) for term in terms), strict=True)
        factor, shift, rate = (stack(map(spread, column, sizes)) for column in columns)
        return [Term(factor, 0, shift, rate)]

    def _linear_map(self, node: Expr) -> Terms | None:
        lines = list(filter(None, map(self._line, node.args)))
        if len(lines) < len(node.args) or (node.op == "product" and all(map(self._moves, node.args))):
            return None
        intercepts = [spread(line[0], arg.size) for line, arg in zip(lines, node.args, strict=True)]
        slopes = [
            arg if node.op == "product" and not self._moves(arg) else spread(line[1], arg.size)
            for line, arg in zip(lines, node.args, strict=True)
        ]
        return line_terms(rebuild(node, intercepts), rebuild(node, slopes))
