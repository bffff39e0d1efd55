"""An array's kernel: its part of R, integrated once for any number of users.

R is linear in the two laws. Write the azimuth law as harmonics c_m, and the zenith law as weights
w_j at the nodes θ_j of a polynomial basis. Then, for the ports p and q,

    R[p, q] = Σ_j w_j · exp(2πi (z_p − z_q) cos θ_j) · Σ_m c_m · K[m, j, class of (p, q)].

The kernel K is the product of two fields, integrated against each harmonic and each polynomial.
It knows nothing of the users, and a user costs only these two sums, which are matrix products.

The harmonics are kept as cosines and sines, and complex numbers as pairs of real ones, so that
all the products are real. A large kernel is built and applied in parts, a few panels at a time.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hapslib._engine import cache
from hapslib._engine.basis import Panel
from hapslib._engine.part import Part
from hapslib._engine.resolution import Resolution
from hapslib._numerics.checks import Complexes, Floats, Indices
from hapslib._numerics.elementary import phasor
from hapslib._numerics.grouping import digest
from hapslib._numerics.threads import chunks, parallel, slice_if_unbroken
from hapslib._quadrature.pairs import Pairs

PART_BYTES = 200 * 2**20  # chosen: bounds the working memory

# All tuned, to keep what is being worked on in the processor's cache.
FIELDS_AT_A_TIME = 2**18
PRODUCTS_AT_A_TIME = 2**17
LEAST_CLASSES_AT_A_TIME = 48
USERS_AT_A_TIME, USERS_IN_ONE_PRODUCT = 128, 256
RESULT_BYTES_AT_A_TIME = 2**20
SUM_BYTES_AT_A_TIME = 2**24


@dataclass(frozen=True)
class Kernel:
    """The kernel for some pairs of ports."""

    resolution: Resolution
    pairs: Pairs
    report: Callable[[], None]  # called now and then, while it is built

    @property
    def panel_bytes(self) -> Indices:
        """The memory that each zenith panel takes before it is compressed."""
        resolution = self.resolution
        size = 2 * np.dtype(resolution.sum_precision).itemsize
        return (
            size * (2 * resolution.max_harmonic + 1) * self.pairs.classes * resolution.basis.orders
        )

    def apply(self, harmonics: Complexes, moments: Floats, out: Complexes, rows: Indices) -> None:
        """Write the entries of users with these harmonics and zenith moments into out[rows]."""
        used = harmonics[:, : self.resolution.max_harmonic + 1]
        azimuth = np.hstack([used.real[:, :1], 2 * used.real[:, 1:], 2 * used.imag[:, 1:]])
        azimuth = azimuth.astype(self.resolution.sum_precision)
        panels = self.resolution.basis.panels
        part_starts = np.flatnonzero(np.diff(self.panel_bytes.cumsum() // PART_BYTES)) + 1
        for some in np.split(np.arange(len(panels)), part_starts):
            zenith = np.hstack([panels[k].law_weights(moments[:, k]) for k in some])
            self._apply_part(some, azimuth, zenith, out, rows)

    def _apply_part(
        self, panels: Indices, azimuth: Floats, zenith: Floats, out: Complexes, rows: Indices
    ) -> None:
        part, pairs, is_first_part = self._part(panels), self.pairs, panels[0] == 0
        nodes = np.concatenate([self.resolution.basis.panels[k].nodes for k in panels])
        waves = pairs.height_waves(nodes)
        if len(waves) == 1:
            part = part.for_users(zenith, self.resolution.droppable)
        # Takes a user's weights at the nodes to each wave's weight on each mode.
        to_modes = (waves.T[:, :, None] * part.modes[:, None, :]).reshape(nodes.size, -1)

        def serve(some: range) -> None:
            users = slice(some.start, some.stop)
            weights = (zenith[users] @ to_modes).reshape(len(some), len(waves), -1)
            sums = part.sums(azimuth[users], weights.astype(azimuth.dtype))
            for few in chunks(range(len(some)), RESULT_BYTES_AT_A_TIME / out[0].nbytes):
                tables = pairs.unfold(sums[few.start : few.stop])
                _store(tables, pairs.index, out, rows[users][few], add=not is_first_part)

        at_a_time = USERS_IN_ONE_PRODUCT if len(waves) == 1 else USERS_AT_A_TIME
        user_bytes = 2 * azimuth.itemsize * len(waves) * pairs.classes
        groups = chunks(range(rows.size), min(at_a_time, SUM_BYTES_AT_A_TIME / user_bytes))
        for _ in parallel(serve, groups):
            self.report()

    def _part(self, panels: Indices) -> Part:
        resolution = self.resolution
        if resolution.view.fingerprint is None:
            return self._build(panels)
        which = digest(*self.pairs.columns, self.pairs.left, self.pairs.right, panels)
        settings = resolution.tolerance, resolution.max_harmonic, resolution.level
        return cache.get(
            (resolution.view.fingerprint, which, settings), lambda: self._build(panels)
        )

    def _build(self, panels: Indices) -> Part:
        resolution = self.resolution
        ends = resolution.basis.orders[panels].cumsum()
        shape = 2 * resolution.max_harmonic + 1, ends[-1], 2 * self.pairs.classes
        kernel: Floats = np.zeros(shape, resolution.sum_precision)
        rule, slabs = resolution.rule, np.split(kernel, ends[:-1], axis=1)

        def fill(number: int) -> None:
            panel = resolution.basis.panels[panels[number]]
            inside = rule.select((panel.low < rule.zenith) & (rule.zenith <= panel.high))
            for rows in inside.groups(FIELDS_AT_A_TIME // len(self.pairs.columns[0])):
                self._add_rows(*inside.block(rows), panel, slabs[number])

        for _ in parallel(fill, range(panels.size)):
            self.report()
        return Part.compressed(kernel, resolution.droppable, in_blocks=self.pairs.rises.size > 1)

    def _add_rows(
        self, azimuth: Floats, zenith: Floats, weights: Floats, panel: Panel, kernel: Floats
    ) -> None:
        """Add some rows of the rule to their panel of the kernel."""
        resolution, pairs = self.resolution, self.pairs
        precision = resolution.field_precision
        fields = resolution.view.fields(
            azimuth.astype(precision), zenith.astype(precision), pairs.columns
        )
        # As (components, rows, columns, nodes), so that a column is picked in one piece.
        fields = np.moveaxis(fields, 0, 2).astype(np.result_type(kernel, np.complex64), order="C")
        conjugates = fields.conj()

        orders = np.arange(resolution.max_harmonic + 1)[:, None]
        turns = (azimuth[:, None] / 360 * orders).astype(kernel.dtype)
        # The rule takes a mean over 180° of zenith, and the projection wants an integral.
        turned = phasor(turns, 180 * weights[:, None].astype(kernel.dtype))
        harmonics = np.concatenate([turned.real, turned.imag[:, 1:]], axis=1)
        projector = panel.projector(zenith[:, 0]).astype(kernel.dtype)

        for some in chunks(
            range(pairs.classes), max(LEAST_CLASSES_AT_A_TIME, PRODUCTS_AT_A_TIME / azimuth.size)
        ):
            products = fields.take(pairs.left[some], axis=2)
            products *= conjugates.take(pairs.right[some], axis=2)
            for other_component in products[1:]:
                products[0] += other_component
            by_row = harmonics @ products[0].mT.copy().view(kernel.dtype)
            kernel[:, :, 2 * some.start : 2 * some.stop] += projector @ by_row.swapaxes(0, 1)


def _store(tables: Complexes, index: Indices, out: Complexes, rows: Indices, add: bool) -> None:
    if add:
        out[rows] += tables.take(index, axis=1)
    elif isinstance(place := slice_if_unbroken(rows), slice):
        # Straight into the result. No index wraps, but NumPy's default mode would make a copy.
        tables.take(index, axis=1, out=out[place], mode="wrap")
    else:
        out[rows] = tables.take(index, axis=1)
