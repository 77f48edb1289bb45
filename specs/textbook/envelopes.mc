# Hit or miss: the closer the envelope lies to the integrand, the smaller the error.
# A closing comment gives the true standard error of that method at that sample count.

# A box.
problem cosine_flat_envelope
integrate cos(x)
over x in [0.2 * pi, 0.5 * pi]
method hit_or_miss
envelope 1
samples 1e4
expect 0.412214747707527
# sigma 0.004675

# Two steps.
problem cosine_step_envelope
integrate cos(x)
over x in [0.2 * pi, 0.5 * pi]
method hit_or_miss
envelope if(x < 1, 0.81, 0.55)
samples 1e4
expect 0.412214747707527
# sigma 0.002891

# The tangent at pi / 2.
problem cosine_shaped_envelope
integrate cos(x)
over x in [0.2 * pi, 0.5 * pi]
method hit_or_miss
envelope pi/2 - x
samples 1e4
expect 0.412214747707527
# sigma 0.001147

# With none given, the compiler builds a staircase.
problem cosine_found_envelope
integrate cos(x)
over x in [0.2 * pi, 0.5 * pi]
method hit_or_miss
samples 1e4
expect 0.412214747707527
expect error <= 0.002
