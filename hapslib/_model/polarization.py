"""The polarisation of the waves.

The waves carry one state, and a share of their power leaks into the orthogonal one. The two fade
independently. So a port's vector field gives one scalar response for each, and R is the sum of
the two scalar correlations. That is all the engine knows of polarisation.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hapslib._numerics import checks as check
from hapslib._numerics.checks import Complexes

#: Jones vectors (θ, φ), at any scale, for the time factor exp(+iωt).
STATES = {
    "vertical": (1, 0),
    "horizontal": (0, 1),
    "rhcp": (1, -1j),
    "lhcp": (1, 1j),
    "unpolarized": (1, 0),  # with as much power in the orthogonal state
}


@dataclass(frozen=True)
class Polarization:
    """The polarisation of the waves, in the array's θ and φ (equation :eq:`coherency`).

    Args:
        state: "vertical", "horizontal", "rhcp", "lhcp", "unpolarized", or a Jones vector (θ, φ)
            at any scale.
        xpr_db: The cross-polarisation ratio: the power in that state over the power in the
            orthogonal one. At 0 dB the waves are unpolarised, whatever the state.

    >>> Polarization("vertical", xpr_db=10).coherency.real.round(3)
    array([[0.909, 0.   ],
           [0.   , 0.091]])
    """

    state: Any = "vertical"
    xpr_db: float = np.inf

    def __post_init__(self) -> None:
        if isinstance(self.state, str):
            check.choice("polarization", self.state, STATES)
        else:
            vars(self)["state"] = _checked_jones(self.state)
        is_pure = isinstance(self.xpr_db, float | np.floating) and self.xpr_db == np.inf
        xpr_db = np.inf if is_pure else check.real("xpr_db", self.xpr_db, -300)
        if self.state == "unpolarized":
            if xpr_db not in (0, np.inf):
                raise ValueError(f"xpr_db is 0 for unpolarized waves: name a state for {xpr_db:g}")
            xpr_db = 0.0
        vars(self)["xpr_db"] = xpr_db

    @property
    def jones(self) -> Complexes:
        """The state's unit Jones vector (θ, φ)."""
        vector = np.array(STATES.get(self.state, self.state), complex)
        vector /= np.abs(vector).max()  # first, so that the norm cannot overflow
        return vector / np.linalg.norm(vector)

    @property
    def leak(self) -> float:
        """The power in the orthogonal state over the power in the state, linear."""
        return 10 ** (-self.xpr_db / 10)

    @property
    def is_unpolarized(self) -> bool:
        """Whether every state has the same power."""
        return self.xpr_db == 0

    @property
    def coherency(self) -> Complexes:
        """The coherency matrix C, (2, 2), of trace 1."""
        projections = self.projections()
        return projections.conj().T @ projections + 0j

    def projections(self) -> Complexes:
        """Rows that take a field (θ, φ) to its response to each state that carries power.

        :meta private:
        """
        theta, phi = self.jones
        rows = np.array([[theta, phi], [-phi.conjugate(), theta.conjugate()]]).conj()
        shares = np.array([1, self.leak]) / (1 + self.leak)
        rows = (np.sqrt(shares)[:, None] * rows)[shares > 0]
        return rows if rows.imag.any() else rows.real  # real arithmetic is cheaper


#: What the `polarization` arguments take.
PolarizationLike = Polarization | str | Sequence[complex] | np.ndarray | None


def _checked_jones(state: Any) -> tuple[complex, ...]:
    wanted = f"polarization must be {', '.join(STATES)} or a Jones vector of two numbers"
    try:
        vector = check.complexes("polarization", state)
    except ValueError:
        raise ValueError(f"{wanted}, not {state!r:.60}") from None
    if vector.shape != (2,) or not vector.any():
        raise ValueError(f"{wanted} that are not both zero, not {state!r:.60}")
    return tuple(vector.tolist())


def as_polarization(polarization: PolarizationLike) -> Polarization | None:
    """Accept a state's name or a Jones vector in place of a `Polarization`."""
    if polarization is None or isinstance(polarization, Polarization):
        return polarization
    return Polarization(polarization)
