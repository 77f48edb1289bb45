# A call on the geometric mean of ten correlated assets. That mean is lognormal, which gives closed forms.
problem basket_with_greeks
data C = "correlation.csv"
param S0 = 100
param vol = 0.25
over w[1..10] ~ multinormal(0, C)
let S = S0 * exp(0.03 - vol^2 / 2 + vol * w)
integrate price = exp(-0.03) * max(prod(S)^(1/10) - 100, 0)
derive delta = derivative(price, S0)
derive vega = derivative(price, vol)
expect price = 3.15166061368 +- 1e-10
expect delta = 0.5106127052 +- 1e-9
expect vega = 0.7391746783 +- 1e-7
expect error delta <= 1e-4
