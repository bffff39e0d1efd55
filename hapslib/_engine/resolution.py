"""How fine a kernel is: its azimuth harmonics, its zenith basis, and the rule that builds it.

Kernels come in *levels*, each finer than the one below in every respect. Every user's result is
checked against the next level. That check sees only the errors that shrink from one level to the
next, so the constants that make them shrink decide the accuracy. The others set the first level,
and so decide how soon a level passes, which is a matter of time. All are tuned.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hapslib._engine.basis import Basis
from hapslib._model.request import Tolerance
from hapslib._model.user_laws import Distribution
from hapslib._model.view import ArrayView
from hapslib._numerics import gauss
from hapslib._numerics.checks import Floats
from hapslib._quadrature.corners import Corners
from hapslib._quadrature.direct import single_precision_error
from hapslib._quadrature.integrand import Integrand
from hapslib._quadrature.lattice import lattice
from hapslib._quadrature.rule import Rule
from hapslib._quadrature.surveyed import rule_for_any_user
from hapslib._quadrature.traced import traced_rule

# For accuracy: what changes from each level to the next. Nearer to 1, errors would pass unseen.
HARMONICS_GROWTH = 1.3  # of the number of harmonics
ORDER_GROWTH = 1.3  # of the number of polynomials
TRACED_TOL_SHRINKAGE, SURVEYED_TOL_SHRINKAGE = 0.2, 0.3  # of those two rules' tolerances
STEP_SHRINKAGE = 1 / 1.5  # of the lattice's step
DROPPED_SHRINKAGE = 0.3  # of what the compression drops

# From here on, for time. The zenith basis:
EVEN_EDGES_DEG = np.linspace(0, 180, 7)
EDGES_NEAR_POLE_DEG = np.array([-7, 7, 20, 40])  # more below it, where the users are
MAX_POLE_ZENITHS = 4  # poles that are not traced get edges too, if they lie at so few zeniths
# A pole near the nadir spans many azimuths, so it is sharp in zenith even after their integral.
LATTICE_EDGES_DEG = np.array([150, 164, 174])
SURVEYED_EDGES_DEG = np.array([105, 135, 143, 150, 155, 160, 164, 168, 171, 174, 176, 178])
LEAST_EDGE_GAP_DEG = 14  # an even edge this near a corner gives way to it
# The error is the kernel's remainder times the law's, so the kernel needs this share of the digits.
NEPERS_FOR_WAVES = 0.7
# A tabulated field adds its own phase to the array's. With fewer digits, a few users in a hundred
# just fail their check, and need a second kernel that costs twice the first.
NEPERS_FOR_OWN_PHASES = 1.0
LEAST_ORDER_PER_NEPER = 0.93
THIN_PANEL_DEG = 8  # a thinner panel needs fewer, unless a weak port's digits are wanted
ORDER_PER_ROW_AND_NEPER, MAX_ROWS_FOLLOWED = 0.14, 30  # for a table's rows in a panel

# The traced rule and the surveyed one. Each has a share of the tolerance, and a share of the
# highest harmonic's and polynomial's rates that it follows in full.
TRACED_TOL_SHARE, TRACED_RATE_SHARE = 0.2, 1.1
SURVEYED_TOL_SHARE, SURVEYED_RATE_SHARE = 1.2, 1.0
SURVEYED_PANEL_CUTS = np.array([0, 0.03, 0.2, 0.5, 0.8, 0.97])  # closer towards a panel's ends
FINEST_TRACED_TOL = 1e-13  # rounding would keep a finer rule from ever finishing
NEGLIGIBLE_ATOL = 0.1  # of `tol`. With less, the weak ports' poles need a survey

# The lattice, whose error is the square of its step.
STEP_DEG_PER_ROOT_TOL = 85
SMOOTH_STEP_FACTOR = 2.4  # a formula has few corners, and only far down, where a table has many
MAX_POLES_IF_SMOOTH = 100  # for time: a hemisphere has 212, and would need a second kernel
ROWS_PER_ZERO, SPARE_ROWS = 1.0, 1.0  # between two edges, for the highest polynomial's zeros there

# The share of the kernel that its compression may drop, for each part of the tolerance.
DROPPED_PER_TOL, DROPPED_PER_ATOL = 0.01, 0.2
SINGLE_SUM_LEVELS = 3  # higher levels sum in double precision, in case rounding was the trouble


@dataclass(frozen=True)
class Resolution:
    """One level of an array's kernel."""

    view: ArrayView
    corners: Corners
    tolerance: Tolerance
    max_harmonic: int  # of the azimuth harmonics
    level: int

    @cached_property
    def finer(self) -> "Resolution":
        """The resolution that checks this one."""
        max_harmonic = int(HARMONICS_GROWTH * self.max_harmonic) + 2
        return replace(self, max_harmonic=max_harmonic, level=self.level + 1)

    @cached_property
    def basis(self) -> Basis:
        """The zenith basis. Levels share their panels, and differ in order."""
        edges = self._panel_edges()
        nepers = -np.log(self.tolerance.loosest)
        rate = np.hypot(np.radians(2 * np.pi * self.view.aperture), self.view.pattern_rate)
        # To represent a wave takes twice the nodes that it takes to integrate it.
        is_harder = self.view.has_own_phases and self._wants_weak_ports
        share = NEPERS_FOR_OWN_PHASES if is_harder else NEPERS_FOR_WAVES
        orders = 2 * gauss.order(rate * np.diff(edges) / 2, share * nepers)
        least = LEAST_ORDER_PER_NEPER * nepers
        if not self.corners.all_are_traced and not self._wants_weak_ports:
            least *= np.minimum(np.diff(edges) / THIN_PANEL_DEG, 1)
        orders = np.maximum(orders, np.maximum(least, 4))
        if not self.corners.all_are_traced:  # an upright table may change from each row to the next
            rows = np.histogram(self.corners.parallels, edges)[0].clip(max=MAX_ROWS_FOLLOWED)
            orders = np.maximum(orders, ORDER_PER_ROW_AND_NEPER * nepers * rows)
        return Basis(edges, np.ceil(orders * ORDER_GROWTH**self.level).astype(int))

    def _panel_edges(self) -> Floats:
        """Even edges, and further ones where the kernel changes abruptly with zenith."""
        pole_zeniths = np.unique(self.view.poles.zenith.round(9))
        are_few = pole_zeniths.size <= MAX_POLE_ZENITHS
        if self.corners.all_are_traced:
            near_poles = np.add.outer(self.corners.poles[1], EDGES_NEAR_POLE_DEG)
            cuts = np.append(self.corners.parallels, near_poles).clip(0, 180)
        elif self.is_surveyed:
            cuts = np.append(SURVEYED_EDGES_DEG, pole_zeniths if are_few else [])
        else:
            cuts = pole_zeniths if are_few else LATTICE_EDGES_DEG
        gaps = np.abs(EVEN_EDGES_DEG[:, None] - cuts).min(axis=1, initial=180)
        even = EVEN_EDGES_DEG[gaps > LEAST_EDGE_GAP_DEG]
        return np.unique(np.concatenate([[0, 180], even, cuts]).round(9))

    @property
    def _wants_weak_ports(self) -> bool:
        return self.tolerance.atol < NEGLIGIBLE_ATOL * self.tolerance.tol

    @property
    def is_surveyed(self) -> bool:
        """Whether the rule has to seek out many poles."""
        has_many_poles = self.view.poles.kind.size > 0 and len(self.view.tilted_axes) > 1
        return not self.corners.all_are_traced and self._wants_weak_ports and has_many_poles

    @cached_property
    def rule(self) -> Rule:
        """A rule over the whole sphere, with every degree of azimuth and zenith weighted alike."""
        if self.corners.all_are_traced:
            tol = self.tolerance.loosest * TRACED_TOL_SHARE * TRACED_TOL_SHRINKAGE**self.level
            aim = Tolerance(max(tol, FINEST_TRACED_TOL))
            return traced_rule(self._flat_integrand(TRACED_RATE_SHARE), aim)[0]
        if self.is_surveyed:
            aim = self.tolerance * (SURVEYED_TOL_SHARE * SURVEYED_TOL_SHRINKAGE**self.level)
            return rule_for_any_user(self._flat_integrand(SURVEYED_RATE_SHARE), aim)
        return self._lattice()

    def _flat_integrand(self, rate_share: float) -> Integrand:
        """Even weights, with rates that make a rule resolve every harmonic and polynomial."""
        edges = self.basis.edges
        if self.is_surveyed:  # whose cells will cut the panels
            edges = np.append(edges[:-1, None] + np.outer(np.diff(edges), SURVEYED_PANEL_CUTS), 180)
        azimuth_rates = rate_share * np.radians([[self.max_harmonic]])
        zenith_rates = rate_share * (2 * self.basis.zeros_between(edges) / np.diff(edges))[None]
        azimuth = Distribution(np.array([[0.0, 360]]), azimuth_rates, np.ones_like, is_smooth=True)
        zenith = Distribution(edges[None], zenith_rates, np.ones_like)
        return Integrand(self.view, self.corners, azimuth, zenith)

    @property
    def lattice_step_deg(self) -> float:
        """The lattice's step, before what the waves need is added."""
        first = STEP_DEG_PER_ROOT_TOL * np.sqrt(self.tolerance.loosest)
        if self.view.knows_all_corners and self.view.poles.kind.size <= MAX_POLES_IF_SMOOTH:
            first *= SMOOTH_STEP_FACTOR
        return first * STEP_SHRINKAGE**self.level

    def _lattice(self) -> Rule:
        basis, step = self.basis, self.lattice_step_deg
        edges = np.union1d(basis.edges, self.corners.parallels.round(9))
        for_polynomials = ROWS_PER_ZERO * basis.zeros_between(edges) + SPARE_ROWS + self.level
        rows = np.maximum(np.diff(edges) / step, for_polynomials)
        for_waves = self.max_harmonic + 2 * np.pi * self.view.horizontal_aperture
        return lattice(edges, rows, int(360 / step + for_waves))

    @property
    def field_precision(self) -> type:
        """The type in which the fields are computed."""
        is_safe = single_precision_error(self.view) < self.tolerance.loosest
        return np.float32 if is_safe else np.float64

    @property
    def sum_precision(self) -> type:
        """The type of the kernel. Its rounding is relative to the strongest port, as `atol` is."""
        is_safe = single_precision_error(self.view) < self.tolerance.atol
        return np.float32 if is_safe and self.level < SINGLE_SUM_LEVELS else np.float64

    @property
    def droppable(self) -> float:
        """The share of the kernel's norm that its compression may drop."""
        share = DROPPED_PER_ATOL * self.tolerance.atol
        if (
            self.corners.all_are_traced
        ):  # the other rules' errors are noise, which does not compress
            share += DROPPED_PER_TOL * self.tolerance.tol
        return share * DROPPED_SHRINKAGE**self.level
