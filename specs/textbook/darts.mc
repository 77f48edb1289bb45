# Areas, volumes and chances, from the share of random points that land inside.
# A closing comment gives the true standard error of that method at that sample count.

# The unit disc in its square.
problem pi_from_darts
integrate 1
over x in [-1, 1], y in [-1, 1]
where x^2 + y^2 <= 1
method mean
samples 1e6
expect 3.14159265358979
# sigma 0.001642

# A needle of length l, dropped on lines d apart, crosses one with probability 2 l / (pi d).
problem buffon
param l = 1
param d = 2
integrate gap <= l / 2 * sin(theta)
over gap ~ uniform(0, d / 2), theta ~ uniform(0, pi)
method mean
samples 1e6
expect 0.318309886183791
# sigma 0.0004658

# In ten dimensions the ball fills one part in 400 of its cube.
problem hypersphere
param d = 10
integrate 1
over x[1..d] in [-1, 1]
where norm(x) <= 1
method mean
samples 1e6
expect 2.55016403987735
# sigma 0.05104

# Part of a hemisphere. The root is not real outside the cut, and that does not matter.
problem dome
integrate sqrt(4 - x^2 - y^2)
over x in [0, 1], y in [0, 2]
where x^2 + y^2 <= 4
method mean
samples 1e5
expect 2.87979326579064
# sigma 0.003304
