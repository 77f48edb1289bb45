# The price of a European call. Try `mcdsl run finance.mc --set strike=110`.

param spot = 100
param strike = 105
param rate = 0.03
param vol = 0.2
param years = 1

let spread = vol * sqrt(years)
let final = spot * exp(rate * years - spread^2 / 2 + spread * z)

# `~` integrates against a density, which makes this an expectation.
integrate price = exp(-rate * years) * max(final - strike, 0)
over z ~ normal(0, 1)

tolerance 1e-4   # sample until the relative standard error is this small

# The Black-Scholes formula
let Phi(t) = erfc(-t / sqrt(2)) / 2
let d1 = (log(spot / strike) + rate * years) / spread + spread / 2
expect price = spot * Phi(d1) - strike * exp(-rate * years) * Phi(d1 - spread)
