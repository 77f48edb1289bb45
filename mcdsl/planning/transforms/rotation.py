"""Turns normal variables so that the integrand varies most on the first axes, where points are best."""

from ..forms.form import Form
from ..forms.normal_space import ALIGNED, NormalSpace


def rotated_form(space: NormalSpace) -> Form | None:
    if space.z.size < 2 or not space.directions.size or abs(space.directions[:, 0]).max() > ALIGNED:
        return None
    return space.turned(space.directions).after("normal variables rotated towards the gradient")
