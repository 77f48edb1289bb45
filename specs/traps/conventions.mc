# Signs and names that are easy to get wrong.

# From 3 down to 0 is minus the integral from 0 to 3.
problem reversed_limits
integrate x^2
over x in [3, 0]
expect -9.0

# A hit below the axis counts as -1.
problem signed_hits
integrate sin(x)
over x in [0, 5]
method hit_or_miss
expect 0.716337814536774

# The user's names stay the user's, whatever they mean to sympy, Python or the script.
problem ordinary_names
param I = 2
param N = 3
let lambda = 5
let np = 7
integrate I * N * lambda * np * gamma * rng
over gamma in [0, 1], rng in [0, 1]
expect 52.5
