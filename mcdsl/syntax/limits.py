"""How large a file and a problem may be. Past any of these comes the error `too-large`."""

MAX_CHARACTERS = 2_000_000
MAX_TOKENS = 200_000
MAX_WORD = 1_000  # characters of a name or a number
MAX_NESTING = 200  # of brackets and `for` clauses
MAX_DIMENSION = 10_000
MAX_LENGTH = 100_000  # of a vector or a range
MAX_ENTRIES = 250_000  # of a matrix
MAX_OUTPUT_ELEMENTS = 1_000  # of one output or derived value; their covariance grows as the square
MAX_STATES = 1_000  # earlier elements that recurrences keep at once
MAX_STEPS = 400_000  # of expansion; see `Budget`
MAX_CALLS = 10**9  # of the user's functions, were each written out in full
MAX_DEGREE = 10_000  # of an orthogonal polynomial
MAX_SAMPLES = 10**15
MAX_SEED = 2**128 - 1
MAX_BINS = 10_000
MAX_SWEEP_POINTS = 100_000

MAX_ERRORS = 100  # reported at once; the rest wait for the next run
MAX_SYNTAX_ERRORS = 500  # a file with more is not read to its end
