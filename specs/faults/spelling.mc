# An integral gets the same accuracy however it is spelt. Expected values are closed forms.
samples 5e4

problem ball_spelt_otherwise
integrate 1
over x[1..6] in [-1, 1]
where norm(x)^2 < 1
expect pi^3 / 6
expect error <= 1e-6

problem ordering_spelt_with_diff
integrate exp(-dot([1, 2, 3], x))
over x[1..3] in [0, 1]
where diff(x) > 0
expect 0.008881249114101307
expect error <= 3e-7

problem cut_spelt_with_if
# Genz's discontinuous family, which is a product of factors in one variable each.
let c = [0.5861, 1.8737, 0.099, 2.5004, 1.7793, 2.1088, 1.1377, 2.1577, 2.042, 2.1154]
let w = [0.5085, 0.5576, 0.9223, 0.2239, 0.5674, 0.8905, 0.2262, 0.1214, 0.5636, 0.1897]
integrate if(x[1] > w[1] or x[2] > w[2], 0, exp(dot(c, x)))
over x[1..10] in [0, 1]
expect 1.94750198895513e+03
expect error <= 1e-5
samples 1e6

problem step_in_units_of_a_parameter
param R = 2e-9
integrate F = (2 + 1i) * heaviside(1 - norm(x) / R) / R^5
over x[1..5] in [-R, R]
expect (2 + 1i) * 8 * pi^2 / 15
expect error <= 1e-6

problem radius_of_either_sign
# Dividing by R turns the inequality round where R is negative, and then it holds everywhere.
param R = 1
sweep R in [1, -1]
integrate 1 + x^2
over x, y in [-1, 1]
where hypot(x, y) / R < 1
expect if(R > 0, 5 * pi / 4, 16 / 3)

problem ramp_on_a_simplex
integrate max(0, 1 - sum(x))
over x[1..6] in [0, 1]
expect 1 / 5040
expect error <= 1e-7

problem strict_on_a_plateau
# The sides of the first comparison are equal on half of the domain.
integrate 1
over x in [0, 2], y in [0, 1]
where floor(x) < 1 and y < x
expect 1 / 2

problem half_a_step
# The argument is 0 wherever x is positive, and there the step is 1/2.
integrate heaviside(abs(x) - x) * (y < x^2)
over x in [-1, 1], y in [0, 1]
expect 1 / 2

problem scalar_inside_a_product
# The exponential multiplies each of the three elements.
integrate prod(x * exp(-sum(y)))
over x[1..3], y[1..2] in [0, 1]
expect ((1 - exp(-3)) / 3)^2 / 8
expect error <= 1e-9

problem guarded_by_a_parameter
param k = 1
sweep k in [4, -4]
integrate 1 + if(k > 0, sqrt(k * x) * y, 0)
over x, y in [0, 1]
expect if(k > 0, 5 / 3, 1)

problem indicator_is_no_guard
integrate heaviside(x) * sqrt(x)
over x in [-1, 1]
expect failure not-a-number
