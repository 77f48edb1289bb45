"""The normal quantile, in numpy alone.

It is (u - v) R(uv) with R smooth, so one formula serves the centre and both tails. A table of cubics for
R, indexed by the leading bits of the float uv, then needs neither a logarithm nor a branch. The scheme is our
own; the cubics are Newton's interpolants at Chebyshev nodes.
"""

from functools import cache

import numpy as np

from .arrays import Floats
from .scratch import lookup_scratch

# R as a rational function of t = sqrt(16 - log(4uv)) - 4, from tools/fit_normal_quantile.py.
NORMAL_NUMERATOR = (
    1.1262680918630862e-06, 0.00010615502309760589, 0.0024668493318328517, 0.01970156214126228,
    0.06434881527110003, 0.1636224373023107, 0.5191763932825212, 1.0935547585164718,
    2.3430759655413103, 4.33053853439622, 7.088959519184414, 10.321767413053632,
    13.198021389116654, 14.532423221101526, 13.561851016956888, 10.410856342599661,
    6.713978293271202, 2.844952768332564, 1.2533141373154997,
)  # fmt: skip
NORMAL_DENOMINATOR = (
    7.963884401618649e-07, 7.187934192274184e-05, 0.0014653040516988283, 0.008740714407397548,
    0.02141134326645737, 0.06678611579801998, 0.17701749221882396, 0.37788717023865254,
    0.7192788455613239, 1.4908483090890092, 1.6849965325925431, 3.7629517450678263,
    2.064927717728283, 5.5343819130233545, 1.1003860564714625, 3.893461348097104,
    0.17554878767239734, 1.0,
)  # fmt: skip
NORMAL_TABLE_OCTAVES = 32  # the table covers uv from 2^-32 to 1/4
NORMAL_PIECE_SHIFT = 43  # leaves 9 bits of the mantissa: 512 pieces to an octave
NORMAL_FIRST_PIECE = (1023 - NORMAL_TABLE_OCTAVES) << (52 - NORMAL_PIECE_SHIFT)  # the bits of 2^-32
NORMAL_NODES = (0.03806, 0.30866, 0.69134, 0.96194)  # Chebyshev's, as shares of a piece


def _normal_ratio(q: Floats) -> Floats:
    """R(q), anywhere."""
    with np.errstate(divide="ignore", invalid="ignore"):
        t = np.sqrt(16 - np.log(4 * q)) - 4
        return np.where(q == 0, np.inf, np.polyval(NORMAL_NUMERATOR, t) / np.polyval(NORMAL_DENOMINATOR, t))


@cache
def _normal_table() -> Floats:
    """A row for each piece: the cubic in q through four Chebyshev nodes, highest power first."""
    pieces = (NORMAL_TABLE_OCTAVES - 2) << (52 - NORMAL_PIECE_SHIFT)
    edges = np.arange(pieces + 1, dtype=np.int64) + NORMAL_FIRST_PIECE
    q = (edges << NORMAL_PIECE_SHIFT).view(np.float64)
    nodes = [q[:-1] + np.diff(q) * share for share in NORMAL_NODES]
    terms = [_normal_ratio(node) for node in nodes]
    # Newton's divided differences, then multiplied out.
    for order in (1, 2, 3):
        for k in range(3, order - 1, -1):
            terms[k] = (terms[k] - terms[k - 1]) / (nodes[k] - nodes[k - order])
    for order in (2, 1, 0):
        for k in range(order, 3):
            terms[k] = terms[k] - nodes[order] * terms[k + 1]
    return np.stack(terms[::-1], axis=1)


def fill_normal_quantile(u: Floats, v: Floats, out: Floats) -> None:
    """For flat arrays of at most LOOKUP_SLICE points."""
    q, ratio, piece, rows = lookup_scratch(len(u))
    np.multiply(u, v, q)
    np.right_shift(q.view(np.int64), NORMAL_PIECE_SHIFT, piece)
    piece -= NORMAL_FIRST_PIECE
    cubic = _normal_table().take(piece, 0, rows, "clip").T
    np.multiply(cubic[0], q, ratio)
    ratio += cubic[1]
    ratio *= q
    ratio += cubic[2]
    ratio *= q
    ratio += cubic[3]
    if piece[piece.argmin()] < 0:  # quicker than `min`
        far = np.flatnonzero(q < 2.0**-NORMAL_TABLE_OCTAVES)
        ratio[far] = _normal_ratio(q[far])
    np.subtract(u, v, out)
    out *= ratio
