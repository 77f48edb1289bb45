"""What the language's own words mean, for hover and completion."""

from ..model.laws.table import DISTRIBUTIONS
from ..model.names.builtins import ALIASES, BUILTINS, CONSTANTS, signature
from ..syntax.advice import FORMS

_STATEMENTS = {
    "problem": "Starts a problem. What stands above the first one is shared by all.",
    "param": "A number that `--set` can change.",
    "let": "A named expression, function or vector.",
    "data": "Numbers from a table or a `.npy` file. `d.dose` is a column, and `--data` replaces the file.",
    "extern": "A vectorised Python function, which `--functions FILE.py` supplies.",
    "integrate": "An output. Several named ones share the same points.",
    "over": "Variables, each with its limits or its distribution.",
    "where": "Cuts the domain.",
    "weight": "Sample in proportion to this. It never changes the integral.",
    "method": "How the integral is estimated.",
    "sampler": "How points are drawn from the weight.",
    "envelope": "An upper bound on the absolute integrand, or on a weight drawn by rejection.",
    "samples": "How many times the integrand is evaluated.",
    "tolerance": "Stop once the standard error is within this: relative, or absolute after `abs`.",
    "seed": "Fixes the random numbers.",
    "generator": "Where the random numbers come from.",
    "derive": "A function of outputs, with its error propagated.",
    "histogram": "The first output, split by the value of an expression.",
    "sweep": "One result for each value of a `param`.",
    "expect": "What `mcdsl test` holds the problem to.",
}


def code_block(text: str) -> str:
    """Markdown in which nothing from the text is markup."""
    fence = "```"
    while fence in text:
        fence += "`"
    return f"{fence}\n{text}\n{fence}"


def _described(form: str, meaning: str) -> str:
    return f"{code_block(form)}\n{meaning}"


STATEMENT_HELP = {word: _described(FORMS[word], meaning) for word, meaning in _STATEMENTS.items()}
CONSTANT_HELP = {name: _described(name, constant.meaning) for name, constant in CONSTANTS.items()}
FUNCTION_HELP = {
    name: _described(signature(name, BUILTINS[target].parameters), BUILTINS[target].meaning)
    for name, target in ({name: name for name in BUILTINS} | ALIASES).items()
}
DISTRIBUTION_HELP = {
    name: _described(f"over x ~ {signature(name, distribution.parameters)}", distribution.meaning)
    for name, distribution in DISTRIBUTIONS.items()
}
