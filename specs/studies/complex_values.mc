# A complex output F is reported as F.re and F.im.

# The characteristic function of a gamma distribution is (1 - i t / rate)^(-shape).
problem characteristic_function
param t = 1
integrate F = exp(1i * t * x)
over x ~ gamma(2, 3)
sweep t in [0.5, 1, 2]
method mean
samples 1e5
expect F.re = 9 * (9 - t^2) / (9 + t^2)^2
expect F.im = 54 * t / (9 + t^2)^2

# The wave on the axis behind a round hole, of Fresnel number N, and its intensity.
problem fresnel_diffraction
param N = 0.6
integrate U = -1i * N * exp(1i * pi * N * (x^2 + y^2))
over x in [-1, 1], y in [-1, 1]
where x^2 + y^2 <= 1
derive intensity = U.re^2 + U.im^2
samples 2^16
expect U.re = 1 - cos(pi * N)
expect U.im = -sin(pi * N)
expect intensity = 4 * sin(pi * N / 2)^2
