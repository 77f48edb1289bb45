# Importance sampling. This Fermi integral is singular at 0, so plain sampling has
# infinite variance. A weight with the same singularity cures that.
# `mcdsl explain importance.mc` shows the weight being normalised and inverted.

param mu = 0

integrate x^(-1/2) / (exp(x - mu) + 1)
over x in [0, 1]

weight x^(-1/2)     # need not be normalised, and never changes the integral

samples 1e6
expect 0.83893296   # for mu = 0, by quadrature
expect sampler inverse
