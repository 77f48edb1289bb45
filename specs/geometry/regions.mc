# Regions that fill little of their box, or have a curved edge.

problem ball_in_fifty_dimensions
integrate 1
over x[1..50] in [-1, 1]
where norm(x) <= 1
expect pi^25 / factorial(25)

problem simplex_in_ten_dimensions
integrate 1
over x[1..10] in [0, 1]
where sum(x) <= 1
expect 1 / factorial(10)

problem shell
integrate 1
over x[1..3] in [-2, 2]
where 1 < norm(x) < 2
expect 4 * pi / 3 * 7

problem tilted_ellipsoid
integrate x^2
over x in [-5, 5], y in [-5, 5], z in [-5, 5]
where (x - 1)^2 + (x - 1) * y + y^2 + z^2 < 1
expect 4 * pi / 3 / sqrt(0.75) * (1 + 4 / 15)

problem under_a_hyperbola
integrate 1
over x in [0, 2], y in [0, 2]
where x * y < 1
expect 1 + log(4)

problem first_to_fail
integrate x < y
over x ~ exponential(1), y ~ exponential(2)
expect 1 / 3

problem gaps_between_thirty_points
integrate sum(sum(abs(x[i] - x[j]) for j in i + 1..30) for i in 1..30)
over x[1..30] in [0, 1]
samples 1e5
expect 435 / 3

# The quadratic form is only semidefinite: a cylinder, not an ellipsoid.
problem slanted_cylinder
integrate 1
over x, y in [-3, 3], z in [0, 1]
where (x + 0.3 * z)^2 + (y - 0.7 * x + z)^2 < 1
expect pi
