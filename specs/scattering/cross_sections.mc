# Total cross sections and amplitudes, from their differential forms.

# Compton scattering by the Klein-Nishina formula, in units of the squared classical electron radius.
# k is the photon's energy over the electron's mass, and c the cosine of the angle.
problem klein_nishina
param k = 2
let P = 1 / (1 + k * (1 - c))
let L = log(1 + 2 * k)
integrate pi * P^2 * (P + 1 / P - 1 + c^2)
over c in [-1, 1]
weight 1 / (1 + k * (1 - c))
samples 1e5
expect 2 * pi * ((1 + k) / k^2 * (2 * (1 + k) / (1 + 2 * k) - L / k) +
                 L / (2 * k) - (1 + 3 * k) / (1 + 2 * k)^2)
expect sampler inverse

# The Born amplitude of a Yukawa potential of range 1 / mu, at momentum transfer q.
problem yukawa_born
param mu = 1
param q = 2
integrate sin(q * r) / q * exp(-mu * r)
over r in [0, inf)
samples 1e5
expect 1 / (q^2 + mu^2)

# The share of Z bosons whose mass, in GeV, falls in a window: a Breit-Wigner line.
problem resonance_window
let M = 91.19
let width = 2.495
integrate 86 < mass < 96
over mass ~ cauchy(M, width / 2)
method mean
samples 1e5
expect (atan(2 * (96 - M) / width) - atan(2 * (86 - M) / width)) / pi
