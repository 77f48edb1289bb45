"""The normaliser of rejection in one dimension, by composite Gauss-Legendre quadrature.

The four-point rule gives the value. Its distance from the two-point rule of the line fit gives the error.
"""

from typing import NamedTuple

import numpy as np

from ..bounds.enclosures import ValueFunction
from ..bounds.line_fit import fit_lines
from ..bounds.step_envelope import StepEnvelope
from ..numerics.operands import CubeFunction
from .density_checks import weights_at

NORMALISER_FIT_TOLERANCE = 1e-13  # coarser than for an inverse, as the rule is of higher order than the fit

# The four-point rule on [-1, 1] has a pair of inner nodes and a pair of outer ones.
GAUSS_INNER_NODE = 0.33998104358485626
GAUSS_OUTER_NODE = 0.8611363115940526
GAUSS_INNER_WEIGHT = 0.6521451548625461
GAUSS_OUTER_WEIGHT = 0.3478548451374539


class AcceptedMass(NamedTuple):
    total: float
    error: float


def accepted_mass(bound: CubeFunction, value: ValueFunction, steps: StepEnvelope) -> AcceptedMass:
    """The integral of what accepted points follow: the density, or on a direct cell its height."""
    direct_mass = float((steps.heights * steps.survey.volume)[steps.direct].sum())
    bounded = np.flatnonzero(~steps.direct)
    if not len(bounded):
        return AcceptedMass(direct_mass, 0.0)
    boxes = steps.survey.boxes.at(bounded)
    fit = fit_lines(bound, value, boxes, steps.heights[bounded], NORMALISER_FIT_TOLERANCE)

    nodes = np.array([-GAUSS_INNER_NODE, GAUSS_INNER_NODE, -GAUSS_OUTER_NODE, GAUSS_OUTER_NODE])
    u, v = fit.boxes.points((1 + nodes[None, :, None]) / 2)
    inner, outer = weights_at(bound, value, u, v).reshape(2, 2, -1).mean(1)
    mean = GAUSS_INNER_WEIGHT * inner + GAUSS_OUTER_WEIGHT * outer
    width = fit.boxes.width[0]
    errors = abs(mean - fit.mean) * width + fit.hidden
    return AcceptedMass(direct_mass + float((mean * width).sum()), float(errors.sum()))
