"""The functions of the runtime that generated code may call, and where each is defined."""

_SPECIAL = (
    "as_number",
    "first_rows",
    "imaginary_part",
    "join_rows",
    "matrix_times",
    "real_part",
    "running_product",
    "running_sum",
)
_ORTHOGONAL = (
    "associated_laguerre",
    "associated_legendre",
    "chebyshev_t",
    "chebyshev_u",
    "gegenbauer_c",
    "hermite_h",
    "jacobi_p",
    "laguerre_l",
    "legendre_p",
)
_TRANSCENDENTAL = ("airy_ai", "airy_bi", "bessel_y", "elliptic_e", "elliptic_f", "euler_beta", "riemann_zeta")
_INCOMPLETE = ("lambert_w", "lower_gamma", "upper_gamma")
_HYPERGEOMETRIC = ("gauss_f", "kummer_m")
_QUANTILES = ("beta_quantile", "gamma_quantile", "normal_quantile", "student_quantile", "unless_underflowed")
_LINEAR_ALGEBRA = ("cholesky_factor", "determinant", "fixed_inverse", "linear_solution", "matrix_product")
_CONDITIONING = ("conditioned_normals", "separated_polytope")
_SELECTION = ("element_at", "sorted_rows")
_COUNTS = ("binomial_quantile", "exactly", "poisson_quantile")
_TRIGONOMETRY = ("kernel_cos", "kernel_sin")

# These need little else from the runtime, so a minimal script takes them as they are.
SELF_CONTAINED_HELPERS = frozenset(
    {
        "unpacked_numbers",
        "packed_column",
        *_COUNTS,
        "covariance_factor",
        *_CONDITIONING,
        *_ORTHOGONAL,
        *_TRANSCENDENTAL,
        *_INCOMPLETE,
        *_HYPERGEOMETRIC,
    }
)

# Besides these, generated code reads only `np`, scipy's `special` and Python's builtins.
HELPER_HOMES: dict[str, str] = {
    **dict.fromkeys(_SPECIAL, "mcdsl.runtime.numerics.special"),
    **dict.fromkeys(_ORTHOGONAL, "mcdsl.runtime.numerics.orthogonal"),
    **dict.fromkeys(_TRANSCENDENTAL, "mcdsl.runtime.numerics.transcendental"),
    **dict.fromkeys(_INCOMPLETE, "mcdsl.runtime.numerics.incomplete"),
    **dict.fromkeys(_HYPERGEOMETRIC, "mcdsl.runtime.numerics.hypergeometric"),
    **dict.fromkeys(_QUANTILES, "mcdsl.runtime.numerics.quantiles"),
    **dict.fromkeys(_LINEAR_ALGEBRA, "mcdsl.runtime.numerics.linear_algebra"),
    **dict.fromkeys(_SELECTION, "mcdsl.runtime.numerics.selection"),
    **dict.fromkeys(_COUNTS, "mcdsl.runtime.numerics.counts"),
    **dict.fromkeys(_CONDITIONING, "mcdsl.runtime.numerics.conditioning"),
    "covariance_factor": "mcdsl.runtime.numerics.covariance",
    **dict.fromkeys(("spline_slopes", "table_cell"), "mcdsl.runtime.numerics.interpolation"),
    **dict.fromkeys(("call_extern", "gate_between"), "mcdsl.runtime.numerics.opaque"),
    "fitted_draw": "mcdsl.runtime.numerics.drawing",
    "exponential_root": "mcdsl.runtime.numerics.exponential_sums",
    "packed_column": "mcdsl.runtime.numerics.packed",
    "run_recurrence": "mcdsl.runtime.numerics.stepping",
    **dict.fromkeys(_TRIGONOMETRY, "mcdsl.runtime.numerics.trigonometry"),
}
