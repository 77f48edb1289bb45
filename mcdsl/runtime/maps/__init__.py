"""Changes of variable that depend on parameter values or on samples, each with its Jacobian."""
