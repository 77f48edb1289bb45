"""The loop form that lies between the graph and a kernel's text, and the passes over it."""
