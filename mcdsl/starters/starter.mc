# A first problem: the Gaussian integral.
#
#   mcdsl run starter.mc                 the estimate and its standard error
#   mcdsl run starter.mc --set a=4       with another value of the param
#   mcdsl explain starter.mc             what the compiler made of it
#   mcdsl test starter.mc                hold it to the `expect` line
#   mcdsl compile starter.mc -o out.py   a script that needs only numpy
#
# `mcdsl init --help` lists more examples.

param a = 1

integrate exp(-a * x^2)
over x in [-inf, inf]

samples 1e5
expect sqrt(pi / a)
