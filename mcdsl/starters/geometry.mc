# The volume of the unit ball in d dimensions. Try `mcdsl run geometry.mc --set d=8`.

param d = 5

integrate 1
over x[1..d] in [-1, 1]   # a vector of d variables
where norm(x) <= 1        # cuts the ball out of the cube

samples 1e5
expect pi^(d/2) / gamma(d/2 + 1)
