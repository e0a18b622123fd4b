"""One written number, with its sign, currency, unit, scale or flag."""

import re
from decimal import Decimal
from typing import NamedTuple

from fovecast_tables.reading.datewords import read_month

_CURRENCY = (
    r"(?:[A-Z]{0,3}[$€£¥₹₩₽₺₪¢]|USD|EUR|GBP|JPY|CHF|CAD|AUD|CNY|INR|SEK|NOK|DKK|PLN|kr\.?|zł|Kč)"
)
_PLAIN = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])? ?(?P<before>{_CURRENCY})? ?(?P<inner>[-+(])? ?"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?(?:[eE][-+]?[0-9]+)?)"
    rf"(?P<close>\))? ?(?P<after>{_CURRENCY}|%)?(?P<last>[-)])?"
)
_PLAIN_SIGNS = str.maketrans(
    "−–\xa0\u202f\u2009’０１２３４５６７８９．，－％", "--   '0123456789.,-%"
)
_SHAPES = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{group}' ][0-9]{{3}})+"
        r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3})"  # lakhs and crores
        rf"(?:[{mark}][0-9]*)?(?:[eE][-+]?[0-9]+)?"
    )
    for mark, group in (".,", ",.")
}
# After a space, K may be kelvins and M a flag, so capitals scale only where they touch the digits.
_POWERS = {
    3: r"K| ?(k|Tsd\.?|thousand)",
    6: r"MM?| ?(mn|Mio\.?|million)",
    9: r"B| ?([bB]n|Mrd\.?|billion)",
    12: r"T| ?(tn|trillion)",
}
_FLAG = (
    r" ?(?:[*#†‡]+|[(\[]\w{1,4}(?:, ?\w)*[)\]]|[¹²³⁴-⁹ᵃ-ᵛ]+|[eprsAEPR]|[epr]/)"
    r"| \((?i:estimated?|provisional|preliminary|revised|actual)\)"
    r"| (?![cd]r\b)(?:[bcdefnprsu]{1,3}|[FSiz])"  # cr and dr are an account's signs
)
_UNIT = (
    r" ?(?!x\b|[CcDd][Rr]\b)"
    r"(?:[°º‰]|(?:[°º]|(?:sq|cu|square|cubic)\.? |kilowatt[- ])?[^\W\d_]{1,8}[23.]?(?:/\w{1,4})?)"
)
_DRESSED = re.compile(
    r"(?P<bound>[<>≤≥]=?|[~≈*])? ?(?P<plain>\D{0,5}?[0-9.,' ]{0,30}[0-9]\)?%?)"
    rf"(?P<scale>{'|'.join(_POWERS.values())})?"
    rf"(?P<unit>(?(scale)(?= ))(?:{_UNIT}| ?{_CURRENCY}))??"
    rf"(?P<flag>(?(unit)(?=[*†]| \())(?:{_FLAG}))?"  # after a unit, a letter is no flag
)


class Numeral(NamedTuple):
    """The parts of a number. It is `dressed` if it has more than a sign, a currency or a %."""

    digits: str
    negative: bool
    currency: str = ""
    dressed: bool = False
    unit: str = ""
    flag: str = ""
    power: int = 0
    below: bool = False

    def value(self, mark: str) -> float | None:
        """Return the number with this decimal `mark`; one `below` a bound is half of it."""
        if not _SHAPES[mark].fullmatch(self.digits):
            return None
        try:
            size = float(re.sub(rf"[^0-9eE+\-{mark}]", "", self.digits).replace(",", "."))
        except ValueError:
            return None
        if self.power:
            size = float(Decimal(repr(size)).scaleb(self.power))
        return -size if self.negative else size / 2 if self.below else size


def read_numeral(cell: str) -> Numeral | None:
    """Take a cell apart, if it is a number with either decimal mark."""
    text = cell.translate(_PLAIN_SIGNS)
    text = text[1:].removesuffix("'") if text.startswith("'") else text  # as against formulas
    if numeral := _plain(text):
        return numeral
    match = _DRESSED.fullmatch(text)
    if match is None or (numeral := _plain(match["plain"])) is None:
        return None
    bound, scale, flag, unit = (match[part] or "" for part in ("bound", "scale", "flag", "unit"))
    if read_month(unit.strip()):
        return None
    power = next((n for n, words in _POWERS.items() if re.fullmatch(words, scale)), 0)
    return numeral._replace(
        dressed=True, unit=unit.strip(), flag=flag.strip(), power=power, below=bound == "<"
    )


def _plain(text: str) -> Numeral | None:
    if (match := _PLAIN.fullmatch(text)) is None:
        return None
    signs = "".join(match[part] or "" for part in ("open", "sign", "inner", "close", "last"))
    currency = (match["before"] or match["after"] or "").strip("%")
    numeral = Numeral(match["digits"], signs in ("-", "()"), currency)
    readable = any(numeral.value(mark) is not None for mark in ".,")
    return numeral if readable and signs in ("", "+", "-", "()") else None
