"""An adaptive quadrature rule on the sphere, for one array and one pair of angular measures.

Zenith is the outer integral. Each of its nodes has an azimuth rule of its own, cut at the
patterns' corners, so that Gauss rules converge fast. Their orders follow from the array's size
and each panel's share of the power. The rule is then tried on a cheap stand-in for R, Gauss
against Lobatto, and the zenith panels on which they disagree are refined.
"""

from dataclasses import dataclass, fields

import numpy as np

from .. import _gauss as gauss
from .._arrays import Array, phasor, unit_vectors
from .._checks import Floats, Indices
from .._gauss import Rule
from .._measures import Measure
from .._threads import parallel
from .corners import Corners

MAX_NODES = 6_000_000
MAX_ROUNDS = 40


def depth(array: Array, tol: float) -> float:
    """How far down, in nepers, a law's tail can still matter to the weakest element."""
    return float(3 - np.log(tol * max(array.pattern._floor, 1e-30)))


def panels(measure: Measure, cuts: Floats) -> tuple[Indices, Floats, Floats]:
    """Cut one user's measure at each row of cuts. Return each panel's row and two ends."""
    own = measure.edges[0]
    cuts = own[0] + (cuts - own[0]) % 360
    cuts = np.where(cuts < own[-1], cuts, own[-1])
    edges = np.sort(np.hstack([np.broadcast_to(own, (len(cuts), own.size)), cuts]))
    row, panel = np.nonzero(np.diff(edges) > 1e-10 * (own[-1] - own[0]))
    return row, edges[row, panel], edges[row, panel + 1]


def _demand(measure: Measure, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """A generous share of the mass, and the measure's rate, on each panel."""
    spots = low + (high - low) * np.array([[0.02], [0.5], [0.98]])
    share = np.minimum(measure.density(spots).max(axis=0) * (high - low), 1)
    piece = np.searchsorted(measure.edges[0, 1:-1], spots[1])
    return np.maximum(share, 1e-300), measure.rates[0, piece]


@dataclass(frozen=True)
class Sphere:
    """The integral to be done. `radians` overrides the array's bandwidth, in radians per radian."""

    array: Array
    corners: Corners
    azimuth: Measure
    zenith: Measure
    tol: float
    radians: float | None = None

    def rule(self) -> tuple[Rule, float]:
        """The rule, and an estimate of the relative error that it leaves in R."""
        cuts = np.append(self.corners.parallels, self.corners.crossings(self.azimuth.sharp))
        near = self.corners.poles[1, :, None] + np.array([-5, -0.8, 0.8, 5])
        cuts = np.append(cuts, near) if self.corners.complete else np.append(cuts, np.r_[:180:10])
        _, low, high = panels(self.zenith, cuts[None])
        if self.zenith.fixed:
            low = high = self.zenith.edges[0, :1]
        level, inherited = np.zeros(low.size), np.zeros((low.size, 1))
        kept: list[Rule] = []
        (power, spent), nodes = np.zeros((2, len(self.array._frames))), 0
        for rounds_left in reversed(range(MAX_ROUNDS)):
            rule, panel = self._fill(low, high, level, lobatto=False)
            first = self._try(rule, panel, low.size)
            second = self._try(*self._fill(low, high, level, lobatto=True), low.size)
            size = np.sqrt(np.maximum(power + first[:, :, 0].sum(axis=0), 1e-300))
            partners = np.append(size[self._partners], np.ones(5))
            change = np.abs(first - second) / size[:, None]
            change[..., :5] /= size[:, None]
            # Two rules can agree by chance, so a half keeps a part of its parent's error.
            error = np.maximum((change / np.roll(partners, 5)).max(axis=2), inherited)
            # Each orientation has a budget of its own, which its best panels use first.
            rank, budget = np.argsort(error, axis=0), self.tol**2 - spent
            total = np.take_along_axis(np.sort(error**2, axis=0).cumsum(axis=0), rank.argsort(0), 0)
            exhausted = not rounds_left or nodes + 3 * rule.azimuth.size > MAX_NODES
            fits = exhausted or (total.max(axis=0) <= budget).all()
            good = np.all(total <= (np.inf if fits else budget / 3), axis=1)
            kept.append(rule.select(good[panel]))
            nodes += kept[-1].azimuth.size
            spent = spent + np.sum(error[good] ** 2, axis=0)
            power = power + first[good, :, 0].sum(axis=0)
            if good.all():
                break
            low, high, level = np.array([low, high, level + 1])[:, ~good]
            inherited = error[~good] / 30
            if not self.zenith.fixed:
                middle = (low + high) / 2
                low, high = np.append(low, middle), np.append(middle, high)
                level, inherited = np.tile(level, 2), np.tile(inherited, (2, 1))
        joined = (np.concatenate([getattr(rule, f.name) for rule in kept]) for f in fields(Rule))
        return Rule(*joined), float(np.sqrt(spent.max()))

    @property
    def _bandwidth(self) -> Floats:
        """The fastest change of phase with azimuth and with zenith, in radians per degree."""
        radians = 2 * np.pi * np.array(self.array._extent)
        return np.radians(radians if self.radians is None else np.full(2, self.radians))

    @property
    def _partners(self) -> slice:
        return slice(None, None, -1 - len(self.array._frames) // 80)

    def _fill(
        self, low: Floats, high: Floats, level: Floats, lobatto: bool
    ) -> tuple[Rule, Indices]:
        """The rule on some zenith panels, and the panel of each of its rows."""
        pattern = self.array.pattern._rate()
        nepers = 2 + 2 * level - np.log(self.tol)
        if self.zenith.fixed:
            zenith, weight, panel = low, np.ones(1), np.zeros(1, int)
        else:
            share, rate = _demand(self.zenith, low, high)
            # Tails get more than their share: they are all that an averted element receives.
            nepers = nepers + 0.6 * np.log(share)
            rate = np.hypot(np.hypot(rate, pattern), self._bandwidth[1])
            orders = gauss.order(rate * (high - low) / 2, nepers)
            zenith, weight, panel = gauss.fill(low, high, np.maximum(orders, 2), lobatto)
            weight = weight * self.zenith.density(zenith)
        if self.azimuth.fixed:
            azimuth = np.full(zenith.size, self.azimuth.edges[0, 0])
            return Rule(zenith, np.ones(zenith.size, int), azimuth, weight), panel

        row, low, high = panels(self.azimuth, self.corners.azimuths(zenith))
        share, rate = _demand(self.azimuth, low, high)
        nepers, half = nepers[panel][row] + 0.75 * np.log(share), (high - low) / 2
        wave = self._bandwidth[0] * np.sin(np.radians(zenith))[row]
        orders = gauss.order(np.hypot(np.hypot(rate, pattern), wave) * half, nepers)
        clearance = self.corners.clearance(low + half, zenith[row])
        orders = np.maximum(orders, nepers / (2 * np.arcsinh(np.maximum(clearance / half, 1))))
        growth = 1.1 if self.corners.complete else 1.6
        orders = np.maximum(orders, 1) * np.minimum(growth**level, 100)[panel][row]
        azimuth, weights, piece = gauss.fill(low, high, orders, lobatto)
        weights = weights * self.azimuth.density(azimuth) * weight[row[piece]]
        return Rule(zenith, np.bincount(row[piece], minlength=zenith.size), azimuth, weights), panel

    def _try(self, rule: Rule, panel: Indices, n_panels: int) -> Floats:
        """The stand-in for R on each panel, (panels, orientations, 5 + partners).

        It holds each orientation's power, that power under two of the array's fastest waves,
        and the products of patterns without any phase.
        """
        level, whole = self.array._extent
        rise = np.sqrt(max(whole**2 - level**2, 0))
        # Phase changes fastest with zenith along the user's bearing, and with azimuth across it.
        bearing = level * np.exp(1j * np.radians(self.azimuth.edges[0, [0, -1]].mean()))
        spans = np.array([[bearing.real, bearing.imag, rise], [-bearing.imag, bearing.real, -rise]])

        def sums(rows: Indices) -> Floats:
            azimuth, zenith, weights = rule.block(rows)
            amplitudes = self.array._amplitudes(azimuth, zenith).transpose(1, 0, 2)
            waves = phasor(np.tensordot(unit_vectors(azimuth, zenith), spans, (0, 1)))
            tests = np.dstack([np.ones_like(azimuth), waves.view(float)])
            weighted = amplitudes * weights[:, None]
            products = weighted @ amplitudes[:, self._partners].transpose(0, 2, 1)
            return np.dstack([(weighted * amplitudes) @ tests, products])

        orientations = np.arange(len(self.array._frames))
        result = np.zeros((n_panels, orientations.size, 5 + orientations[self._partners].size))
        groups = rule.groups(2**16 // (orientations.size + 8))
        for rows, values in zip(groups, parallel(sums, groups, least=16), strict=True):
            for row, value in zip(rows, values, strict=True):
                result[panel[row]] += value
        return result
