"""The algebra of a product of second-order cones. A cone of size 1 is an inequality."""

import numpy as np

from hierarchy_core.extend import Floats, Ints


class Lorentz:
    """Vectors that are cut into pieces (head, tail) of these sizes, each with head >= ‖tail‖."""

    def __init__(self, sizes: Ints) -> None:
        self.sizes, self.starts = sizes, np.cumsum(sizes) - sizes
        self.owners = np.repeat(np.arange(sizes.size), sizes)
        self.identity = np.zeros(self.owners.size)
        self.identity[self.starts] = 1
        self.signs, self._tails = 2 * self.identity - 1, 1 - self.identity
        self._singles = int(np.argmax(np.r_[sizes, 2] > 1))  # those in front, whose sums take no work

    def sums(self, a: Floats) -> Floats:
        """The sum of each piece."""
        singles = self._singles
        return np.concatenate((a[:singles], np.add.reduceat(a, self.starts[singles:])))

    def tails(self, a: Floats) -> Floats:
        """The length of each tail."""
        return np.sqrt(self.sums(a * a * self._tails))

    def norms(self, a: Floats) -> Floats:
        """The root of head² - ‖tail‖²."""
        heads, tails = a[self.starts], self.tails(a)
        return np.sqrt((heads - tails) * (heads + tails))

    def inside(self, a: Floats) -> Floats:
        """The vector, moved well into the cones."""
        return a + max(1 + (self.tails(a) - a[self.starts]).max(), 0) * self.identity

    def product(self, a: Floats, b: Floats) -> Floats:
        """Jordan's product."""
        product = a[self.starts][self.owners] * b + b[self.starts][self.owners] * a
        product[self.starts] = self.sums(a * b)
        return product

    def reflected(self, axis: Floats, a: Floats) -> Floats:
        """(2 axis axis' - J) a on each piece, where J negates the tail."""
        return axis * (2 * self.sums(axis * a))[self.owners] - self.signs * a


class Scaling:
    """The matrix W of Nesterov and Todd, with W z = W⁻¹ s = `point`. On each cone W² = size · (2ww' - J)."""

    def __init__(self, cones: Lorentz, s: Floats, z: Floats) -> None:
        self._cones, owners = cones, cones.owners
        primal, dual = cones.norms(s), cones.norms(z)
        s, unit = s / primal[owners], z / dual[owners]
        w = (s + cones.signs * unit) / np.sqrt(2 + 2 * cones.sums(s * unit))[owners]
        self.sizes, self.mirrored = primal / dual, cones.signs * w
        self._axis = (w + cones.identity) / np.sqrt(2 + 2 * w[cones.starts])[owners]
        self._roots, self._norms = np.sqrt(self.sizes)[owners], np.sqrt(primal * dual)
        self.point = self.times(z)

    def times(self, a: Floats) -> Floats:
        """W a."""
        return self._cones.reflected(self._axis, a) * self._roots

    def over(self, a: Floats) -> Floats:
        """W⁻¹ a."""
        return self._cones.reflected(self._cones.signs * self._axis, a) / self._roots

    def over_square(self, a: Floats) -> Floats:
        """W⁻² a."""
        return self._cones.reflected(self.mirrored, a) / self._roots**2

    def quotient(self, a: Floats) -> Floats:
        """The vector whose product with `point` is a."""
        cones, point = self._cones, self.point
        heads = cones.sums(point * cones.signs * a) / self._norms**2
        quotient = (a - heads[cones.owners] * point) / point[cones.starts][cones.owners]
        quotient[cones.starts] = heads
        return quotient

    def haste(self, step: Floats) -> float:
        """The reciprocal of the multiple of a step that takes `point` to the boundary."""
        cones, unit = self._cones, self.point / self._norms[self._cones.owners]
        heads = cones.sums(unit * cones.signs * step)
        along = (heads + step[cones.starts]) / (unit[cones.starts] + 1)
        return float(((cones.tails(step - along[cones.owners] * unit) - heads) / self._norms).max())
