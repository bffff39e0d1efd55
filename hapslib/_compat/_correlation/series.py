"""The first release's `hapslib._correlation.series`: the steps of the paper's closed form.

Its model was scalar, so its spectra lack today's axis for the real and imaginary parts.
"""

from hapslib._model.arrays import Array
from hapslib._numerics.checks import Complexes, Floats, Indices
from hapslib._quadrature.rule import Rule
from hapslib._series import spectra as integrals
from hapslib._series import summation
from hapslib._series.series import series as series


def spectra(array: Array, left: Indices, right: Indices, rule: Rule, degree: int) -> Complexes:
    """Fourier coefficients S[m, k, pair] of the power spectra of pairs of orientations."""
    return integrals.spectra(array.view(), left, right, rule, degree)[:, :, 0]


def side_spectra(
    array: Array, left: Indices, right: Indices, lines: tuple[Rule, Rule], degree: int
) -> Complexes:
    """`spectra` for upright, separable elements, from a rule for each of the two angles."""
    return integrals.side_spectra(array.view(), left, right, *lines, degree)[:, :, 0]


def expectations(fourier: Complexes, degree: int) -> list[Complexes]:
    """The moments Q[n][m, pair], up to a degree."""
    return summation.moments(fourier[: degree + 1, : degree + 1])


def add_up(means: list[Complexes], kind: Indices, gap: Floats) -> Complexes:
    """The sum of the series, for these separations."""
    return summation.add_up(means, kind, gap)


# The old page prints these functions' source. `inspect` follows `__wrapped__` to the real work.
vars(spectra)["__wrapped__"] = integrals.spectra
vars(side_spectra)["__wrapped__"] = integrals.side_spectra
vars(expectations)["__wrapped__"] = summation.moments
vars(add_up)["__wrapped__"] = summation.add_up

# Each element's orientation, which is what `left` and `right` hold.
Array._facing = property(lambda array: array.view().kind)  # type: ignore[attr-defined]  # noqa: SLF001
