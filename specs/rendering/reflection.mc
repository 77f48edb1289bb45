# Checks on models of reflection and scattering. theta is measured from the normal.

# The microfacets of a GGX surface, projected along the normal, cover it exactly once.
problem ggx_normalisation
param roughness = 0.3
let D = roughness^2 / (pi * (1 + (roughness^2 - 1) * cos(theta)^2)^2)
integrate D * cos(theta) * sin(theta)
over theta in [0, pi / 2], phi in [0, 2 * pi]
method vegas
samples 1e5
expect 1

# The albedo of a Phong lobe under light from straight above, sampled by the lobe itself.
problem phong_albedo
param shininess = 20
integrate (shininess + 1) * mu^shininess * mu
over mu in [0, 1]
weight mu^shininess
samples 1e5
expect (shininess + 1) / (shininess + 2)
expect sampler inverse

# The mean cosine of the Henyey-Greenstein phase function is its parameter.
problem forward_scattering
param g = 0.7
let phase = (1 - g^2) / (2 * (1 + g^2 - 2 * g * mu)^(3/2))
integrate mu * phase
over mu in [-1, 1]
weight phase
sampler numeric
samples 1e5
expect g
