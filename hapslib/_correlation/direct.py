"""The route that always applies: integrate one user's R on a rule of its own."""

import numpy as np

from .._arrays import Array
from .._checks import Complexes, Indices
from .._gauss import Rule
from .._threads import parallel
from .pairs import Pairs


def integrate(array: Array, pairs: Pairs, rule: Rule) -> Complexes:
    """R under a rule. The weights are positive, so the result is positive semidefinite."""
    columns = len(pairs.points)

    def sums(rows: Indices) -> Complexes:
        azimuth, zenith, weights = rule.block(rows)
        field = array._field(azimuth, zenith, pairs.points, pairs.facing)
        field *= np.sqrt(weights)
        waves = pairs.waves(zenith[:, 0])
        if len(waves) == 1:  # nothing tells the rows apart, so one product does them all
            field, waves = field.reshape(columns, 1, -1), waves[:, :1]
        products = field.transpose(1, 0, 2) @ field.conj().transpose(1, 2, 0)
        classes = products.reshape(-1, columns**2).take(pairs.left * columns + pairs.right, axis=1)
        return (waves @ classes.view(float)).view(complex)

    groups = rule.groups(max(2**16 // columns, min(2 * columns, 2**21 // columns)))
    total = np.sum([0j])
    for part in parallel(sums, groups, least=16):
        total = total + part
    return pairs.unfold(total / rule.weights.sum()).take(pairs.index)
