# Option prices in the Black-Scholes model, one year from expiry.

param spot = 100
param rate = 0.05
param vol = 0.2
let Phi(x) = erfc(-x / sqrt(2)) / 2
# The mean of max(X - K, 0), where log(X) is normal with mean m and deviation s.
let call(m, s, K) = exp(m + s^2 / 2) * Phi((m - log(K)) / s + s) - K * Phi((m - log(K)) / s)
let drift = rate - vol^2 / 2

problem european_call
param strike = 110
integrate exp(-rate) * max(S - strike, 0)
over S ~ lognormal(log(spot) + drift, vol)
method mean
samples 2e5
expect exp(-rate) * call(log(spot) + drift, vol, strike)

# A call on the geometric mean of n prices along a path.
problem geometric_asian_call
param n = 12
let path = cumsum(drift / n + vol * z / sqrt(n))
integrate exp(-rate) * max(spot * exp(mean(path)) - spot, 0)
over z[1..n] ~ normal(0, 1)
tolerance 1e-3
expect exp(-rate) * call(log(spot) + drift * (n + 1) / (2 * n),
                         vol * sqrt((n + 1) * (2 * n + 1) / 6) / n, spot)

# The right to swap one share for another, of the same price and volatility, with correlation rho.
problem exchange_option
param rho = 0.4
let price(w) = spot * exp(drift + vol * w)
integrate exp(-rate) * max(price(a) - price(rho * a + sqrt(1 - rho^2) * b), 0)
over a ~ normal(0, 1), b ~ normal(0, 1)
method qmc
samples 2^16
expect spot * erf(vol * sqrt(1 - rho) / 2)

# The same call by a recurrence, with a digital option on the same mean. Their kink is integrated out.
problem smoothed_asian_pair
let n = 16
over z[1..n] ~ normal(0, 1)
let S[0] = spot
let S[k] = S[k-1] * exp(drift / n + vol * z[k] / sqrt(n)) for k in 1..n
let average = prod(S)^(1 / n)
let m = log(spot) + drift * (n + 1) / (2 * n)
let s = vol * sqrt((n + 1) * (2 * n + 1) / 6) / n
integrate price = max(average - 105, 0)
integrate digital = average > 105
samples 3e4
expect price = call(m, s, 105)
expect digital = Phi((m - log(105)) / s)
expect error digital <= 1e-6
