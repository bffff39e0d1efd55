"""A kernel as it is stored: compressed along zenith, and laid out for a user's two sums.

Far fewer functions of zenith than there are nodes span a kernel. We call them its *modes*, find
them by a truncated singular value decomposition, and keep the kernel in them. A batch of users
with like spreads excites fewer combinations of them still.
"""

from dataclasses import dataclass

import numpy as np

from hapslib._numerics.checks import Complexes, Floats
from hapslib._numerics.threads import parallel

RESOLVABLE = 5e-9  # derived: the least singular value that a Gram matrix resolves, over the largest
BLOCK_COLUMNS = 48  # tuned: keeps what lies between a user's two sums in the processor's cache
MIN_USERS_PER_MODE = 4  # tuned: fewer users do not repay a compression of their own


@dataclass(frozen=True)
class Part:
    """The kernel on some zenith panels."""

    blocks: list[Floats]  # each (harmonics, modes, some of the classes as real pairs)
    modes: Floats  # (nodes, modes)
    sizes: Floats | None = None  # the kernel's norm in each mode, if it was compressed

    @classmethod
    def compressed(cls, kernel: Floats, droppable: float, in_blocks: bool) -> "Part":
        """Drop the modes that are smaller than this share of the largest."""
        blocks = [kernel]
        if in_blocks:
            blocks = np.split(kernel, range(BLOCK_COLUMNS, kernel.shape[2], BLOCK_COLUMNS), axis=2)
        if droppable < RESOLVABLE or not kernel.any():
            return cls(list(map(np.ascontiguousarray, blocks)), np.eye(kernel.shape[1]))

        def gram(one_harmonic: Floats) -> Floats:
            values = one_harmonic.astype(float, copy=False)
            return values @ values.T

        energy, modes = np.linalg.eigh(sum(parallel(gram, list(kernel))))
        is_kept = energy >= droppable**2 * energy[-1]
        modes = modes[:, is_kept]
        return cls(_mixed(modes.T, blocks), modes, np.sqrt(energy[is_kept]))

    def for_users(self, weights: Floats, droppable: float) -> "Part":
        """In just the modes that users with these weights at the nodes need.

        Each user loses at most this share of their own part of the kernel.
        """
        if self.sizes is None or len(weights) < MIN_USERS_PER_MODE * self.sizes.size:
            return self
        excited = weights @ self.modes * self.sizes
        excited /= np.linalg.norm(excited, axis=1, keepdims=True) + 1e-300
        combinations = np.linalg.eigh(excited.T @ excited).eigenvectors  # the least needed first
        lost = np.sqrt(np.cumsum((excited @ combinations) ** 2, axis=1)).max(axis=0)
        kept = combinations[:, min(np.sum(lost <= droppable), lost.size - 1) :]
        return Part(_mixed(kept.T / self.sizes, self.blocks), self.modes * self.sizes @ kept)

    @property
    def nbytes(self) -> int:
        """The memory that it takes."""
        return sum(block.nbytes for block in self.blocks)

    def sums(self, azimuth: Floats, zenith: Floats) -> Complexes:
        """Sum over harmonics and modes, with weights (users, harmonics) and (users, waves, modes).

        Returns (users, waves, classes).
        """
        users, waves, _ = zenith.shape
        if waves == 1:  # with no heights to tell apart, one large product does both sums
            both = (azimuth[:, :, None] * zenith).reshape(users, -1)
            sums = (both @ self.blocks[0].reshape(both.shape[1], -1))[:, None]
        else:
            sums = np.empty((users, waves, sum(b.shape[2] for b in self.blocks)), azimuth.dtype)
            for number, block in enumerate(self.blocks):
                by_mode = (azimuth @ block.reshape(len(block), -1)).reshape(users, *block.shape[1:])
                start = number * BLOCK_COLUMNS
                np.matmul(zenith, by_mode, out=sums[:, :, start : start + BLOCK_COLUMNS])
        return sums.view(np.result_type(sums.dtype, np.complex64))


def _mixed(mixture: Floats, blocks: list[Floats]) -> list[Floats]:
    """The blocks in other modes, each of which is a row of this matrix."""
    mixture = np.ascontiguousarray(mixture, blocks[0].dtype)
    if len(blocks) == 1:  # the threads then share its harmonics
        (block,) = blocks
        mixed = np.empty((len(block), len(mixture), block.shape[2]), block.dtype)
        list(parallel(lambda m: np.matmul(mixture, block[m], out=mixed[m]), range(len(block))))
        return [mixed]
    return list(parallel(lambda block: mixture @ block, blocks))
