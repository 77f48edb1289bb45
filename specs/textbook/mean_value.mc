# The mean value method: the volume times the average of the integrand.
# A closing comment gives the true standard error of that method at that sample count.

# No spread, so no error beyond round-off.
problem constant
integrate 0.5
over x in [0.2 * pi, 0.5 * pi]
method mean
samples 1000
expect 0.471238898038469

# The error follows the spread of the integrand, not its size.
problem cosine_mean
integrate cos(x)
over x in [0.2 * pi, 0.5 * pi]
method mean
samples 1000
expect 0.412214747707527
# sigma 0.00708

# A smaller integral on the same range, with a larger relative error.
problem parabola
integrate (x - 0.35 * pi)^2
over x in [0.2 * pi, 0.5 * pi]
method mean
samples 1000
expect 0.0697641225306746
# sigma 0.001973

# pi / 4. weights.mc does the same integral eight times more precisely.
problem arctan_mean
integrate 1 / (1 + x^2)
over x in [0, 1]
method mean
samples 1e5
expect 0.785398163397448
# sigma 0.0005084

# An infinite range is mapped onto a finite one.
problem half_line
integrate exp(-x)
over x in [0, inf)
method mean
samples 1e5
expect 1.0
expect error <= 0.002
