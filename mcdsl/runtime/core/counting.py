"""Powers of two, in which quasi-random points and blocks are counted."""


def power_of_two_below(number: float) -> int:
    """The largest that is not above `number`, and at least 1."""
    return 1 << max(0, int(number).bit_length() - 1)
