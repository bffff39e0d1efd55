"""An array's kernel: its part of R, integrated once for any number of users.

R is linear in the laws. The kernel holds each class of pairs integrated against azimuth
harmonics and a basis in zenith, so a user costs two small matrix products. Kernel and law are
both projected on that basis, and the error is the product of what each leaves out.
"""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from .. import _gauss as gauss
from .._arrays import Array, phasor
from .._checks import Complexes, Floats, Indices
from .._gauss import Rule
from .._measures import Measure
from .._threads import chunks, parallel
from .basis import Basis
from .corners import Corners
from .pairs import Pairs
from .sphere import Sphere

CACHE_BYTES = 400 * 2**20
PART_BYTES = 300 * 2**20  # a larger kernel is built and applied a few zenith panels at a time

Blocks = tuple[list[Floats], Floats]  # the kernel by classes, and the map from nodes to its rows
_cache: OrderedDict[Hashable, Blocks] = OrderedDict()
_cache_lock = threading.Lock()


def _cached_bytes() -> int:
    return sum(block.nbytes for blocks, _ in _cache.values() for block in blocks)


@dataclass(frozen=True)
class Kernel:
    """The kernel for some pairs of elements. A higher level is finer in every respect."""

    array: Array
    corners: Corners
    pairs: Pairs
    harmonics: int
    tol: float
    level: int

    @cached_property
    def basis(self) -> Basis:
        """The zenith basis."""
        return Basis.of(self.array, self.corners, self.tol, self.level)

    @property
    def panel_bytes(self) -> Indices:
        """The memory that each zenith panel takes."""
        return 16 * (2 * self.harmonics + 1) * self.pairs.left.size * self.basis.orders

    @cached_property
    def _rule(self) -> Rule:
        if not self.corners.complete:
            return self._grid()
        edges, orders, flat = self.basis.edges, self.basis.orders, np.ones_like
        rate = np.radians([[1.2 * self.harmonics]])
        azimuth = Measure(np.array([[0.0, 360]]), rate, flat, smooth=True)
        zenith = Measure(edges[None], (2 * orders / np.diff(edges))[None], flat)
        tol = max(0.3 * self.tol * 0.2**self.level, 1e-13)
        return Sphere(self.array, self.corners, azimuth, zenith, tol).rule()[0]

    @property
    def step(self) -> float:
        """The grid's step in degrees. Corners that are not traced leave an error of its square."""
        return 22 * np.sqrt(self.tol) / 1.5**self.level

    def _grid(self) -> Rule:
        """An even grid. Adapting would neglect weak directions, all that some users have."""

        def stretch(zenith: Floats) -> Floats:  # keeps the cells square towards the poles
            return np.sqrt(np.maximum(np.sin(np.radians(zenith)), 0.1))

        basis = self.basis
        edges = np.union1d(basis.edges, self.corners.parallels.round(9))
        low, high = edges[:-1], edges[1:]
        least = 1.5 * (basis.orders / np.diff(basis.edges)).max()
        rows = (high - low) * np.maximum(1 / self.step / stretch((low + high) / 2), least)
        zenith, weights, _ = gauss.fill(low, high, np.maximum(rows, 2))
        band = 2 * self.harmonics + 2 * np.pi * self.array._extent[0]
        counts = (360 / self.step * stretch(zenith) + band).astype(int)
        # Each row has a shift of its own, so that their errors at a corner cancel.
        shifts = np.arange(zenith.size) * (np.sqrt(5) - 1) / 2 % 1
        turns = (gauss.within(counts) + shifts.repeat(counts)) / counts.repeat(counts)
        return Rule(zenith, counts, 360 * turns, (weights / 180 / counts).repeat(counts))

    def _integrate(self, rule: Rule, panel: int) -> Floats:
        """One panel of the kernel: (cosines and sines, zenith nodes, classes as real pairs)."""
        pairs, orders = self.pairs, np.arange(self.harmonics + 1)[:, None, None]
        rule = rule.select(np.searchsorted(self.basis.edges, rule.zenith) == panel + 1)
        result = np.zeros((2 * self.harmonics + 1, self.basis.orders[panel], 2 * pairs.left.size))
        for rows in rule.groups(2**17 // max(len(pairs.points), 32)):
            azimuth, zenith, weights = rule.block(rows)
            field = self.array._field(azimuth, zenith, pairs.points, pairs.facing)
            field = np.ascontiguousarray(field.transpose(1, 2, 0))
            mirror = field.conj()
            turns = phasor(orders * (azimuth / 360), weights * 180)
            waves = np.vstack([turns.real, turns.imag[1:]]).swapaxes(0, 1)
            projector = self.basis.projector(zenith[:, 0], panel)
            for some in chunks(range(pairs.left.size), max(32, 2**18 / azimuth.size)):
                products = field.take(pairs.left[some], axis=2)
                products *= mirror.take(pairs.right[some], axis=2)
                sums = (waves @ products.view(float)).swapaxes(0, 1)
                result[..., 2 * some.start : 2 * some.stop] += projector @ sums
        return result

    def _build(self, panels: Indices) -> Blocks:
        """The kernel on some panels."""
        ends = self.basis.orders[panels].cumsum()
        kernel = np.empty((2 * self.harmonics + 1, ends[-1], 2 * self.pairs.left.size))
        pieces = parallel(partial(self._integrate, self._rule), list(panels))
        for end, piece in zip(ends, pieces, strict=True):
            kernel[:, end - piece.shape[1] : end] = piece
        # Far fewer functions of zenith than nodes span the kernel, and keeping only those saves
        # most of each user's work. The Gram matrix cannot resolve them below 1e-8.
        least = 0.0001 * self.tol**2 * 0.1**self.level
        if self.corners.complete and least > 5e-17 and kernel.nbytes < PART_BYTES / 2:
            energy, modes = np.linalg.eigh(sum(parallel(lambda k: k @ k.T, list(kernel))))
            modes = modes[:, energy > least * energy[-1]]
            # Narrow blocks keep the product between a user's two sums in the processor's cache.
            blocks = np.split(kernel, range(48, kernel.shape[2], 48), axis=2)
            return list(parallel(partial(np.matmul, modes.T), blocks)), modes
        return [kernel], np.eye(ends[-1])

    def _cached(self, panels: Indices) -> Blocks:
        array, pairs = self.array, self.pairs
        parts = array.positions, array._frames, array._facing, pairs.left, pairs.right, panels
        settings = array.pattern._key(), self.harmonics, self.tol, self.level
        key = *(part.tobytes() for part in parts), *settings
        with _cache_lock:
            if key in _cache:
                _cache.move_to_end(key)
                return _cache[key]
            room = CACHE_BYTES - self.panel_bytes[panels].sum()
            while len(_cache) > 15 or _cached_bytes() > max(room, 0):
                _cache.popitem(last=False)
        built = self._build(panels)
        with _cache_lock:
            _cache[key] = built
        return built

    def apply(self, harmonics: Complexes, moments: Floats, out: Complexes, where: Indices) -> None:
        """Write the entries of users with these harmonics and moments into out[where]."""
        used = harmonics[:, : self.harmonics + 1]
        azimuth = np.hstack([used.real[:, :1], 2 * used.real[:, 1:], 2 * used.imag[:, 1:]])
        parts = np.flatnonzero(np.diff(self.panel_bytes.cumsum() // PART_BYTES)) + 1
        for panels in np.split(np.arange(self.basis.orders.size), parts):
            self._add(panels, azimuth, self.basis.weights(moments, panels), out, where)

    def _add(
        self, panels: Indices, azimuth: Floats, zenith: Floats, out: Complexes, where: Indices
    ) -> None:
        (blocks, modes), pairs = self._cached(panels), self.pairs
        waves = pairs.waves(np.concatenate([self.basis.nodal[panel][0] for panel in panels]))
        mix = (waves.T[:, :, None] * modes[:, None, :]).reshape(len(modes), -1)
        # With no heights to tell apart, one product can do both sums.
        flat = len(waves) == 1 and len(blocks) == 1

        def work(some: range) -> None:
            across, users = azimuth[some.start : some.stop], where[some.start : some.stop]
            down = (zenith[some.start : some.stop] @ mix).reshape(len(some), len(waves), -1)
            if flat:
                both = (across[:, :, None] * down).reshape(len(some), 1, -1)
                sums = (both[:, 0] @ blocks[0].reshape(both.shape[2], -1))[:, None]
            else:
                rows = ((across @ b.reshape(len(b), -1)).reshape(-1, *b.shape[1:]) for b in blocks)
                sums = np.concatenate([down @ block for block in rows], axis=2)
            tables = pairs.unfold(sums.view(complex))
            if panels[0]:
                out[users] += tables.take(pairs.index, axis=1)
            elif users[-1] - users[0] == len(some) - 1:  # straight into the result, with no copy
                tables.take(pairs.index, axis=1, out=out[users[0] : users[-1] + 1], mode="wrap")
            else:
                out[users] = tables.take(pairs.index, axis=1)

        per_user = max(16 * pairs.index.size, 0 if flat else blocks[0][0].nbytes)
        list(parallel(work, chunks(range(where.size), min(64, 2**23 / per_user))))
