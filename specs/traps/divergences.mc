# Integrals without a value, and formulas without one.

problem pole_on_the_diagonal
integrate 1 / abs(x - y)
over x in [0, 1], y in [0, 1]
expect failure divergent

problem pole_of_the_tangent
integrate tan(x)
over x in [0, 2]
expect failure divergent

problem irrational_pole
integrate 1 / (x^2 - 2)
over x in [0, 2]
expect failure divergent

problem point_pole
integrate 1 / norm(x)^3
over x[1..3] in [-1, 1]
expect failure divergent

problem corner_pole
integrate 1 / (x + y)^2
over x in [0, 1], y in [0, 1]
expect failure divergent

problem cauchy_mean
integrate x
over x ~ cauchy(0, 1)
expect failure divergent

# The integral of the absolute value diverges, so sampling cannot settle.
problem conditionally_convergent
integrate sin(x) / x
over x in [0, inf)
expect warning infinite-variance

problem nan_in_a_sliver
integrate sqrt(x - 1e-9)
over x in [0, 1]
expect failure not-a-number

problem nan_in_a_condition
integrate sqrt(x) < 0.5
over x in [-1, 1]
expect failure not-a-number

problem nan_on_an_island
integrate sqrt((x - 0.5)^2 - 1e-8)
over x in [0, 1]
expect failure not-a-number

problem nan_not_taken
integrate if(x > 0, log(x), 0)
over x in [-1, 1]
expect -1

problem nothing
integrate 0 * x
over x in [0, 1]
expect warning all-zero

problem empty_domain
integrate 1
over x in [0, 1]
where x > 2
expect warning all-zero

problem tolerance_out_of_reach
integrate x
over x in [0, 1]
method mean
tolerance 1e-9
samples 1e5
expect warning tolerance-not-met

# More samples cannot help, and the run must not spend its cap to find that out.
problem tolerance_below_round_off
integrate abs(x - y)
over x, y in [0, 1]
tolerance 1e-17
samples 1e12
expect 1 / 3
expect warning tolerance-not-met

problem pole_near_an_end
integrate 1 / (x - 1)
over x in [0, 1000]
samples 1e5
expect failure divergent

problem propagator_without_width
integrate 1 / (s - 8315)^2
over s in [0, 1.7e8]
samples 1e5
expect failure divergent

problem pole_in_exponential_tail
integrate 1 / (x - 8)^2
over x ~ exponential(1)
samples 1e5
expect failure divergent

problem ratio_of_normals
integrate 1 / z
over z ~ normal(5, 1)
samples 1e5
expect failure divergent

problem pole_of_gamma
integrate gamma(x)
over x in [-1.5, -0.5]
samples 1e5
expect failure divergent
