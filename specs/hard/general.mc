# Integrals whose structure is hidden, so that `auto` must turn to tempering.

problem twisted_ring
# A thin ring, twisted through eight more dimensions and then reflected.
# Its value is that of the flat ring, 6 pi sqrt(pi / 200) (pi / 20)^4.
let y = x - 2 * sum(x) / 10
let r = sqrt(y[1]^2 + y[2]^2)
integrate exp(-200 * (r - 3)^2 - 20 * sum((y[3..10] - y[1] * y[2] / 3)^2))
over x[1..10] in (-inf, inf)
samples 7e5
expect 0.00143827048964335
expect error <= 1.4e-5
