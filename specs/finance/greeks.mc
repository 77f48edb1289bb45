# Sensitivities of options, against the formulas of Black and Scholes.
param S0 = 100
param vol = 0.2
param K = 105
param r = 0.03
let d1 = (log(S0 / K) + r + vol^2 / 2) / vol
let d2 = d1 - vol
let n = 8
samples 2e4

problem vanilla
over z ~ normal(0, 1)
integrate price = exp(-r) * max(S0 * exp(r - vol^2 / 2 + vol * z) - K, 0)
derive delta = derivative(price, S0)
derive vega = derivative(price, vol)
derive gamma = derivative(delta, S0)
expect delta = normcdf(d1)
expect vega = S0 * normpdf(d1)
expect gamma = normpdf(d1) / (S0 * vol)

problem digital_on_a_path
over z[1..n] ~ normal(0, 1)
let S = S0 * exp(cumsum((r - vol^2 / 2) / n + vol * z / sqrt(n)))
integrate price = exp(-r) * (S[n] > K)
derive delta = derivative(price, S0)
derive vega = derivative(price, vol)
derive gamma = derivative(delta, S0)
expect delta = exp(-r) * normpdf(d2) / (S0 * vol)
expect vega = -exp(-r) * normpdf(d2) * d1 / vol
expect gamma = -exp(-r) * normpdf(d2) * d1 / (S0 * vol)^2
