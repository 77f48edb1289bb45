# The repulsion between the two electrons of helium
integrate exp(-2 * norm(a) - 2 * norm(b)) / norm(a - b)
over a[1..3] in (-inf, inf), b[1..3] in (-inf, inf)
tolerance 1e-4
expect 5 * pi^2 / 8
