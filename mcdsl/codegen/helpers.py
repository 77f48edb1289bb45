"""The functions of the runtime that generated code may call, and where each is defined."""

_SPECIAL = (
    "airy_ai",
    "airy_bi",
    "as_number",
    "associated_legendre",
    "first_rows",
    "hermite_h",
    "imaginary_part",
    "join_rows",
    "matrix_times",
    "real_part",
    "riemann_zeta",
    "running_product",
    "running_sum",
)
_QUANTILES = ("beta_quantile", "gamma_quantile", "normal_quantile", "student_quantile")
_TRIGONOMETRY = ("kernel_cos", "kernel_sin")

# Besides these, generated code reads only `np`, scipy's `special` and Python's builtins.
HELPER_HOMES: dict[str, str] = {
    **dict.fromkeys(_SPECIAL, "mcdsl.runtime.numerics.special"),
    **dict.fromkeys(_QUANTILES, "mcdsl.runtime.numerics.quantiles"),
    **dict.fromkeys(_TRIGONOMETRY, "mcdsl.runtime.numerics.trigonometry"),
}
