"""A curve's value and slope at many volumes at once."""

import numpy as np

from rorxl.system.components import Curve
from rorxl.tree.tree import Array


class Tangents:
    """A curve that runs straight between its points, and level past its ends."""

    def __init__(self, curve: Curve) -> None:
        self.volumes, self.values = np.array(curve or [(0.0, 0.0)]).T
        self.slopes = np.concatenate([[0.0], np.diff(self.values) / np.diff(self.volumes), [0.0]])
        self.varies = bool(self.slopes.any())

    def at(self, volumes: Array) -> tuple[Array, Array]:
        """The value and the slope. At either end, the slope is that on the side where the lake can go."""
        piece = self.volumes.searchsorted(volumes) + (volumes == self.volumes[0])
        return np.interp(volumes, self.volumes, self.values), self.slopes[piece]
