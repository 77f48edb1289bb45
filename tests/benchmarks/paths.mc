# Payoffs of normal paths, for paths.py.
param S0 = 100
param vol = 0.2
param rate = 0.05
let n = 64
let drift = (rate - vol^2 / 2) / n
let discount = exp(-rate)

problem lookback
over z[1..n] ~ normal(0, 1)
let S = S0 * exp(cumsum(drift + vol * z / sqrt(n)))
integrate discount * (max(S) - S[n])

problem fixed_strike_lookback
over z[1..n] ~ normal(0, 1)
let S = S0 * exp(cumsum(drift + vol * z / sqrt(n)))
integrate discount * max(max(S) - 110, 0)

problem asian
over z[1..n] ~ normal(0, 1)
let S = S0 * exp(cumsum(drift + vol * z / sqrt(n)))
integrate discount * max(mean(S) - 100, 0)

problem digital_asian
over z[1..n] ~ normal(0, 1)
let S = S0 * exp(cumsum(drift + vol * z / sqrt(n)))
integrate discount * (mean(S) > 100)

problem barrier
over z[1..n] ~ normal(0, 1)
let S = S0 * exp(cumsum(drift + vol * z / sqrt(n)))
integrate discount * max(S[n] - 100, 0) * all(S > 90)

problem barrier_by_recurrence
over z[1..n] ~ normal(0, 1)
let S[0] = S0
let S[k] = S[k-1] * exp(drift + vol * z[k] / sqrt(n)) for k in 1..n
integrate discount * max(S[n] - 100, 0) * (max(S) < 130)

problem basket
over z[1..10], common ~ normal(0, 1)
let sigma = vol * (1 + [1..10] / 10)
integrate discount * max(mean(S0 * exp(rate - sigma^2 / 2 + sigma * (0.6 * common + 0.8 * z))) - 100, 0)

problem heston
over z[1..32], w[1..32] ~ normal(0, 1)
let v[0] = 0.04
let x[0] = log(S0)
let v[k] = abs(v[k-1] + 2 * (0.04 - v[k-1]) / 32 + 0.2 * sqrt(v[k-1] / 32) * w[k]) for k in 1..32
let x[k] = x[k-1] + (rate - v[k-1] / 2) / 32 + sqrt(v[k-1] / 32) * (0.8 * z[k] - 0.6 * w[k]) for k in 1..32
integrate discount * max(exp(x[32]) - 100, 0)
