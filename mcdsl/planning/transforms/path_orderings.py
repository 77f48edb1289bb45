"""Normal variables that are the steps of a path, reordered so that the first axes decide its broad shape.

Each ordering is a rotation, which leaves their distribution as it was whatever the formula does with them.
"""

import numpy as np

from ..algebra.path_bases import brownian_bridge, principal_components
from ..forms.form import Form
from ..forms.normal_space import MOST_DIRECTIONS, NormalSpace
from ..forms.path_directions import MOST_ENTRIES, Basis, drivers, ordered_directions

ORDERINGS: dict[str, Basis] = {
    "principal components": principal_components,
    "a Brownian bridge": brownian_bridge,
}


def ordered_forms(space: NormalSpace) -> list[Form]:
    """With room for only a few directions, or a gradient that has only one, its own rotation does better."""
    if not drivers(space) or space.z.size * MOST_DIRECTIONS > MOST_ENTRIES or space.directions.shape[1] == 1:
        return []
    none = np.zeros((space.z.size, 0))
    return [
        space.turned(ordered_directions(space, none, basis)).after(f"paths ordered by {name}")
        for name, basis in ORDERINGS.items()
    ]
