# Hit-or-miss beyond a box with a flat lid.

problem steps_on_the_line
integrate exp(-x^2)
over x in (-inf, inf)
method hit_or_miss
expect sqrt(pi)

problem falling_envelope
integrate exp(-x) * cos(x)
over x in [0, inf)
method hit_or_miss
envelope exp(-x)
expect 0.5

problem no_lid
integrate 1 / sqrt(x)
over x in [0, 1]
method hit_or_miss
expect failure bad-envelope

problem singular_envelope
integrate cos(x) / sqrt(x)
over x in [0, 1]
method hit_or_miss
envelope 1 / sqrt(x)
expect 1.80904847580054

problem over_a_distribution
integrate cos(z)
over z ~ normal(0, 1)
method hit_or_miss
envelope 1
expect exp(-0.5)

problem steps_in_six_dimensions
integrate cos(sum(x))
over x[1..6] in [0, 1]
method hit_or_miss
expect cos(3) * (2 * sin(0.5))^6

# Most cells that touch the ball have no probe inside it; their bound must stand all the same.
problem steps_around_a_ball
integrate 1
over x[1..10] in [-1, 1]
where norm(x) <= 1
method hit_or_miss
samples 2e5
expect pi^5 / 120

# The envelope bounds the integrand, not the integrand times the density.
problem shaped_over_a_distribution
integrate z^2 * cos(z)^2
over z ~ normal(0, 0.1)
method hit_or_miss
envelope z^2
expect 0.005 * (1 + 0.96 * exp(-0.02))
