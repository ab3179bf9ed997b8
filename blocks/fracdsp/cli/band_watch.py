"""The warning for an input that lies largely outside a filter's band."""

from fracdsp.analysis.occupancy import Occupancy
from fracdsp.design import Design
from fracdsp.design.summary import band_text
from fracdsp.log import log
from fracdsp.typing import Array, Pair

_MUCH = 0.25  # white noise has 12 % outside the default band


class BandWatch:
    def __init__(
        self, band: Pair, orders: Pair | None, rate: float | None, remedy: str, endless: bool, signed: bool = False
    ) -> None:
        self._band, self._remedy, self._endless = band_text(band, rate), remedy, endless
        self._occupancy = Occupancy(band, signed)
        self._done = orders == (0, 0)  # a copy is right everywhere

    @classmethod
    def of(cls, design: Design, rate: float | None, remedy: str, endless: bool) -> "BandWatch":
        return cls(design.band, design.orders, rate, remedy, endless, signed=design.center is not None)

    def see(self, chunk: Array) -> Array:
        if not self._done and self._occupancy.add(chunk) and self._endless and self._occupancy.settled:
            self._judge()
        return chunk

    def finish(self) -> None:
        if not self._done:
            self._occupancy.flush()
            self._judge()

    def _judge(self) -> None:
        below, above = self._occupancy.shares()
        if below + above > _MUCH:
            self._done = True
            log.warning(
                "%.0f %% of the input's power lies outside the filter's band of %s, mostly %s it, where the result "
                "is not accurate; %s",
                *(100 * (below + above), self._band, "below" if below > above else "above", self._remedy),
            )
