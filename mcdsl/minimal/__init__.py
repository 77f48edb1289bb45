"""`mcdsl compile --minimal`: a short script that holds only what the compiler chose."""
