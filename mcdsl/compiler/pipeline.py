"""The pipeline after the front end: Problem -> Plan -> script."""

from ..codegen.script import write_script
from ..model.problem import Problem
from ..planning.planner import Plan, make_plan
from .derivation import Derivation, derivation_of
from .observations import observe


def _script(plan: Plan) -> str:
    return write_script(plan, derivation_of(plan).text())


def compile_problem(problem: Problem) -> str:
    return _script(make_plan(problem))


def derive(problem: Problem) -> Derivation:
    plan = make_plan(problem)
    return derivation_of(plan, observe(_script(plan)))


def explain(problem: Problem, latex: bool = False) -> str:
    derivation = derive(problem)
    return derivation.latex() if latex else derivation.text()
