"""One FIR filter."""

import dataclasses

from fracdsp import checks, limits
from fracdsp.design.targets import RootOperator
from fracdsp.log import counted
from fracdsp.typing import Array

from .base import Cost, Design, zeros_in_front


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class FirDesign(Design):
    """One FIR filter at a fixed order: H(z) = Σ coefficients[k]·z^(−k). Around a carrier, those are complex."""

    kind = "fir"

    coefficients: Array

    def __post_init__(self) -> None:
        freeze = self._freeze if self.center is None else self._freeze_complex
        freeze("coefficients", limits.TAPS)
        super().__post_init__()
        if self.variable:
            raise checks.refuse("orders", self.orders, "a single order")

    @property
    def ntaps(self) -> int:
        return len(self.coefficients)

    def taps(self, order: float | None = None) -> Array:
        self.checked_order(order)
        return self.coefficients.copy()

    def cost(self) -> Cost:
        reals = self.coefficients.view(float).size
        return Cost(self.delay, reals, reals, reals)

    def size_text(self) -> str:
        return super().size_text() if self.center is None else counted(self.ntaps, "complex tap")

    def _padding(self, extra: int) -> dict[str, Array] | None:
        return zeros_in_front(self.coefficients, extra, limits.TAPS)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class RootDesign(FirDesign):
    """The first taps of taps[0]·∏(1 − z⁻¹/root)^power. A row of `factors` is (Re root, Im root, power)."""

    kind = "root"

    factors: Array

    def __post_init__(self) -> None:
        object.__setattr__(self, "factors", checks.real_array("factors", self.factors).reshape(-1, 3))
        self._freeze("factors", 2 * limits.ROOTS, 3, fewest=0)
        roots, powers = self.factors[:, 0] + 1j * self.factors[:, 1], self.factors[:, 2]
        self._freeze("coefficients", limits.TAPS)
        object.__setattr__(self, "target", RootOperator(float(self.coefficients[0]), tuple(roots), tuple(powers)))
        super().__post_init__()

    def _padding(self, extra: int) -> None:
        return None  # the target's gain is read from the first tap
