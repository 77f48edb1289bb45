# Integrands that oscillate without end, which defeats a grid but not random points.
# A closing comment gives the true standard error of that method at that sample count.

# Counting points under the curve...
problem wiggle_hit_or_miss
integrate sin(1 / (x * (2 - x)))^2
over x in [0, 2]
method hit_or_miss
envelope 1
samples 1e5
expect 1.45140148547156
# sigma 0.002822

# ...is noisier than averaging its height.
problem wiggle_mean
integrate sin(1 / (x * (2 - x)))^2
over x in [0, 2]
method mean
samples 1e5
expect 1.45140148547156
# sigma 0.001667

# Wild at one end only.
problem sine_of_reciprocal
integrate sin(1/x)^2
over x in [0, 2]
method mean
samples 20_000
expect 1.08441095055957
