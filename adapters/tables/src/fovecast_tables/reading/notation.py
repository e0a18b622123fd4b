"""What the numbers of a column have shown so far, by which its later cells are read."""

from collections import Counter
from typing import Any

import attrs
import numpy as np

from fovecast import Array
from fovecast_tables.reading.numerals import Numeral

_MAX_EXAMPLES = 100  # of one form; enough to tell the usual form from a rare one
_BARE = Numeral("1", negative=False)


@attrs.frozen
class Notation:
    """How often each form of number has come up, and the `lowest` value.

    A form is a `Numeral` without its digits: its currency, unit, scale and flag. A later file
    or a Dask partition is read together with them, and so as it would be in one piece: 1.5 M
    after 900 K is millions, and Wh after kWh is refused.
    """

    forms: tuple[tuple[Numeral, int], ...] = ()
    lowest: float = np.inf

    def __str__(self) -> str:
        units = {form.unit or form.currency for form, _ in self.forms} - {""}
        return ", ".join(sorted(units)) or "none"

    def examples(self) -> list[Numeral | None]:
        """Return numerals that stand for the cells so far."""
        return [form for form, count in self.forms for _ in range(count)]

    def including(self, numerals: list[Numeral | None]) -> "Notation":
        """Return the notation once these `numerals` have come up too."""
        counts = Counter(dict(self.forms))
        counts.update(_form(numeral) for numeral in numerals if numeral)
        forms = tuple((form, min(count, _MAX_EXAMPLES)) for form, count in counts.items())
        return Notation(forms, self.lowest)

    def or_bare(self, values: Array) -> "Notation":
        """Return this notation, or that of bare `values` if they are the first."""
        if self.forms:
            return self
        return self.including([_BARE] * int(np.count_nonzero(abs(values[:_MAX_EXAMPLES]) > 0)))

    def to_data(self) -> dict[str, Any]:
        """Return the notation as plain data, for saving."""
        return {"forms": [(form._asdict(), n) for form, n in self.forms], "lowest": self.lowest}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Notation":
        """Undo `to_data`."""
        forms = ((Numeral(**form), min(n, _MAX_EXAMPLES)) for form, n in data["forms"])
        return cls(tuple(forms), data["lowest"])


def _form(numeral: Numeral) -> Numeral:
    """Keep of the digits only whether they are zero, since a zero needs no unit."""
    digits = "1" if numeral.digits.strip("0.,") else "0"
    return numeral._replace(digits=digits, negative=False, below=False)
