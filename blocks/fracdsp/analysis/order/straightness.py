"""Whether a spectrum is a straight line, by its means over groups of bins; and if not, where it is."""

from typing import NamedTuple

import numpy as np

from fracdsp.typing import Array

from .line import Line, group_starts

_RATIO, _FEWEST_VALUES = 1.25, 8
_RIPPLE = 0.04  # of the density, about 0.2 dB: a departure that counts for nothing, however long the record
_FALSE_ALARMS, _STRICT = 0.002, 0.05  # the chance of each test failing a straight line: the whole band, and a part
_FEWEST_GROUPS = 5


class Groups(NamedTuple):
    first: Array  # bins
    last: Array
    x: Array
    logs: Array  # of the density
    variances: Array

    @classmethod
    def of(cls, bins: Array, x: Array, power: Array, line: Line, independent: float) -> "Groups":
        """`independent` is how many independent values a bin is worth."""
        from scipy.special import digamma, polygamma

        ratio = min(_RATIO, (bins[-1] / bins[0]) ** (1 / 12))
        starts = group_starts(bins, ratio, int(np.ceil(_FEWEST_VALUES / independent)))
        sizes = np.diff(starts, append=len(bins))
        places, values = np.add.reduceat(x, starts) / sizes, sizes * independent
        logs = np.log(np.add.reduceat(power / line.at(x), starts) / sizes * line.at(places) + 1e-300)
        return cls(
            bins[starts],
            bins[starts + sizes - 1],
            places,
            logs + np.log(values) - digamma(values),
            polygamma(1, values),
        )

    def _misfits(self, part: slice, ripple: float) -> tuple[float, float, int]:
        """χ² about a line, how much of that a parabola takes away, and the degrees of freedom."""
        weights, x = (self.variances[part] + ripple**2) ** -0.5, self.x[part]
        q = np.linalg.qr(np.vander(x - x.mean(), 3, increasing=True) * weights[:, None])[0]
        scaled = (self.logs[part] - self.logs[part].mean()) * weights
        shares = scaled @ q
        return float(np.sum((scaled - q[:, :2] @ shares[:2]) ** 2)), float(shares[-1] ** 2), len(x) - 2

    def are_straight(self, part: slice = slice(None), chance: float = _FALSE_ALARMS) -> bool:
        from scipy.special import chdtrc

        if len(self.x[part]) < 3:
            return True
        scatter, bend, freedom = self._misfits(part, _RIPPLE)
        return bool(min(chdtrc(freedom, scatter), chdtrc(1, bend)) > chance)

    def excess_scatter(self) -> float:
        """The factor by which they scatter more than chance explains, which the standard error must share."""
        if len(self.x) < 3:
            return 1.0
        scatter, _, freedom = self._misfits(slice(None), 0)
        return float(np.sqrt(max(scatter / (freedom + 2 * np.sqrt(2 * freedom)), 1)))

    def widest_straight(self) -> tuple[int, int] | None:
        """The first and last bin of the widest straight part, in log frequency."""
        count = len(self.x)
        parts = [(start, stop) for start in range(count) for stop in range(start + _FEWEST_GROUPS, count + 1)]
        for start, stop in sorted(parts, key=lambda part: self.x[part[0]] - self.x[part[1] - 1]):
            if self.are_straight(slice(start, stop), _STRICT):
                # The widest to pass has only just passed, so it gives up a group at each end that borders on a bend.
                start, stop = start + int(start > 0), stop - int(stop < count)
                return int(self.first[start]), int(self.last[stop - 1])
        return None
