# A histogram splits the first output by the value of an expression.

# Where hydrogen's electron is found. The bins follow 4 r^2 exp(-2 r), and the first five add up to `inside`.
problem radial_distribution
let density = exp(-2 * norm(x)) / pi
integrate total = density
integrate inside = density * (norm(x) < 1)
over x[1..3] in (-inf, inf)
histogram r = norm(x) in [0, 4] bins 20
samples 2e5
expect total = 1
expect inside = 1 - 5 * exp(-2)

# The sum of three uniform numbers is already close to a bell.
problem sum_of_uniforms
integrate total = 1
integrate below_one = sum(u) < 1
over u[1..3] ~ uniform(0, 1)
histogram s = sum(u) in [0, 3] bins 12
method mean
samples 1e5
expect total = 1
expect below_one = 1/6
