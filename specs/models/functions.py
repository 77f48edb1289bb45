"""The functions of own_functions.mc."""


def resonance(m, width):
    return 1 / ((m**2 - 91.2**2) ** 2 + (91.2 * width) ** 2)
