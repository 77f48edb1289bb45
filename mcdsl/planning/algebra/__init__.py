"""Reading sums, products and polynomials out of expressions."""
