# Matrices, recurrences, computed indices, sorting and vector outputs. Every value is a closed form.
samples 2e4

# The determinant of a Wishart matrix with 3 degrees of freedom has the mean 3!.
problem random_determinant
over z[1..9] ~ normal(0, 1)
let A = [[z[3*(i-1) + j] for j in 1..3] for i in 1..3]
integrate det(transpose(A) @ A)
samples 1e6
expect 6
expect error <= 0.02

problem third_of_seven
over x[1..7] in [0, 1]
integrate sort(x)[3]
samples 1e6
expect 0.375
expect error <= 1e-4

# An inverse Wishart matrix has the mean 1 / (degrees - size - 1) on its diagonal, and Bartlett's
# decomposition makes the squares on the diagonal of the Cholesky factor chi-squared.
problem wishart
over z[1..56] ~ normal(0, 1)
let X = [[z[4*(i-1) + j] for j in 1..4] for i in 1..14]
let W = transpose(X) @ X
integrate volume = det(W)
integrate precision = trace(inv(W))
integrate squares = diag(cholesky(W))^2
expect volume = 14 * 13 * 12 * 11
expect precision = 4 / 9
expect squares = [14, 13, 12, 11]

# A Gaussian integral whose matrix follows a parameter.
problem gaussian_form
param rho = 0.6
let C = [[rho^abs(i - j) for j in 1..4] for i in 1..4]
over x[1..4] in (-inf, inf)
integrate exp(-x @ solve(C, x) / 2)
expect (2 * pi)^2 * (1 - rho^2)^1.5
expect error <= 1e-2

problem step_table
let t = [2, 7, 1, 8]
let T = [[1, 2, 3], [4, 5, 6]]
over x in [0, 4], y in [0, 1]
integrate below = t[floor(x) + 1]
integrate above = t[ceil(x)] * x
integrate guarded = if(x < 2, T[floor(x) + 1, ceil(3 * y)], 0)
expect below = 18
expect above = 1 + 10.5 + 2.5 + 28
expect guarded = 7

problem index_past_the_end
let t = [2, 7, 1]
over x in [0, 4]
integrate t[floor(x) + 1]
expect failure not-a-number

problem posterior_means
over b[1..2] ~ normal(0, 1)
let L = exp(-sum((b - [1, 3])^2) / 2)
integrate Z = L
integrate M = b * L
integrate S = outer(b, b) * L
derive average = M / Z
derive covariance = S / Z - outer(average, average)
expect average = [0.5, 1.5]
expect covariance[2, 2] = 0.5
expect error average[2] <= 1e-3

problem fourier_coefficients
over x in [0, inf)
integrate F = exp(-x + 1i * [1..3] * x)
derive power = abs(F)^2
expect F = 1 / (1 - 1i * [1..3])
expect F[2].im = 0.4
expect power[3] = 0.1

# The mean of the rates is normal, so the price is the mean of a lognormal variable.
problem short_rate_bond
let n = 250
over z[1..n] ~ normal(0, 1)
let r[0] = 0.02
let r[k] = r[k-1] + 0.8 * (0.05 - r[k-1]) / n + 0.03 * z[k] / sqrt(n) for k in 1..n
integrate exp(-mean(r))
samples 1e5
expect 0.971117434486077
expect error <= 1e-6

# The price is a martingale whatever the volatility does, and the log-variance is an autoregression.
problem stochastic_volatility
let n = 12
over z[1..n], w[1..n] ~ normal(0, 1)
let h[0] = -6
let S[0] = 100
let h[k] = -6 + 0.9 * (h[k-1] + 6) + 0.2 * w[k] + 0.1 * (S[k-1] < 0) for k in 1..n
let sigma[k] = exp(h[k] / 2) for k in 1..n
let S[k] = S[k-1] * exp(sigma[k] * z[k] - sigma[k]^2 / 2) for k in 1..n
integrate price = S[n]
integrate spread = (h[n] + 6)^2
expect price = 100
expect spread = 0.04 * (1 - 0.81^n) / 0.19

# A second-order rule that uses its index gives the Legendre polynomials.
problem bonnet_recursion
over x in [-1, 1]
let P[0] = 1
let P[1] = x
let P[k+1] = ((2*k + 1) * x * P[k] - k * P[k-1]) / (k + 1) for k in 1..9
integrate norms = P[[2, 10]]^2
expect norms = 2 / [5, 21]

# Horner's rule runs backwards.
problem backward_rule
param n = 8
over x in [0, 1]
let v[n] = 1
let v[k] = 1 + x * v[k+1] for k in 1..n-1
integrate v[1]
expect sum(1 / k for k in 1..n)

# A strong pull to the mean damps round-off, though a running bound on it would grow as 1.8^n.
problem damped_steps
over a, b in [0, 1]
let r[0] = a
let r[k] = r[k-1] + 0.8 * (b^2 - r[k-1]) for k in 1..300
integrate r[300]
expect 1/3
expect error <= 1e-7

# Spitzer's identity gives the mean wait in a queue.
problem lindley_queue
over z[1..6] ~ normal(0, 1)
let w[k] = if(k > 1, max(w[k-1] + z[k], 0), max(z[k], 0)) for k in 1..6
integrate w[6]
expect sum(1 / sqrt(2 * pi * k) for k in 1..6)

# Each element is a vector, which a rotation keeps at its length.
problem vector_states
over z[1..10] ~ normal(0, 1)
let R = [[0.6, -0.8], [0.8, 0.6]]
let x[0] = [3, 4]
let x[k] = R @ x[k-1] + [z[k], 0] for k in 1..10
integrate sum(x[10]^2)
expect 35

# A chain of two states, whose next move is looked up from the present one.
problem markov_chain
let stay = [0.9, 0.7]
over u[1..5] in [0, 1]
let s[0] = 1
let s[k] = if(u[k] < stay[s[k-1]], s[k-1], 3 - s[k-1]) for k in 1..5
integrate s[5] == 2
expect (1 - 0.6^5) / 4
