# The tails of loss distributions.

# The mean excess of a heavy-tailed daily loss over a limit.
problem stop_loss
param nu = 8
param limit = 2
integrate max(loss - limit, 0)
over loss ~ student(nu)
method qmc
samples 2^16
expect 0.02640047855933469  # by quadrature

# The chance that five claims, of mean 1 each, together exceed a reserve.
problem ruin
param reserve = 10
integrate sum(claim) > reserve
over claim[1..5] ~ exponential(1)
samples 2e5
expect exp(-reserve) * sum(reserve^k / factorial(k) for k in 0..4)
