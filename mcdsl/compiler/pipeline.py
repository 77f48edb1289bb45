"""The pipeline after the front end: Problem -> Plan -> generated code."""

from ..codegen.generated import Generated, generate
from ..model.problem import Problem
from ..planning.planner import Plan, make_plan
from ..runtime.core.stages import in_stage
from ..runtime.runs.compiled import Compiled
from .derivation import Derivation, derivation_of


def generated_for(plan: Plan) -> Generated:
    return generate(plan, derivation_of(plan).text())


def executed(generated: Generated) -> Compiled:
    """For the compiler's own questions to the runtime. Runs go through `Program`, which has the cache."""
    namespace: dict[str, Compiled] = {}
    exec(compile(generated.module(), "<mcdsl script>", "exec", dont_inherit=True), namespace)  # noqa: S102
    return namespace["COMPILED"]


def derive(problem: Problem) -> Derivation:
    from .observations import observe

    plan = make_plan(problem)
    return derivation_of(plan, observe(executed(generated_for(plan)).calling(problem.functions)))


@in_stage("compiling")
def explain(problem: Problem, latex: bool = False) -> str:
    derivation = derive(problem)
    return derivation.latex() if latex else derivation.text()
