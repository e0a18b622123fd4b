"""Letters after numbers that only their whole column can tell for a scale, a flag or a unit."""

from fovecast_tables.reading.numerals import Numeral

_SCALES = {"K": 3, "M": 6, "m": 6, "B": 9, "b": 9, "T": 12}
_GRADES = frozenset("BCDF")  # of quality; A and E are flags in any column


def settled(numerals: list[Numeral | None]) -> list[Numeral | None]:
    """Read 1.2 M beside 57 K as millions, and 5B among bare numbers as 5 with a grade."""
    dressed = [one for one in numerals if one and (one.unit or one.power)]
    units = {one.unit for one in dressed} - {""}
    powers = {one.power or _SCALES.get(one.unit) for one in dressed}
    if units and units <= set(_SCALES) and len(powers) > 1:
        return [one and _scaled(one) for one in numerals]
    bare = sum(not one.dressed for one in numerals if one)
    lone_b = powers == {_SCALES["B"]} and bare > len(dressed)
    graded = units and bare and powers <= {None, _SCALES["B"]}
    if units <= _GRADES and (lone_b or graded):
        return [one and _graded(one) for one in numerals]
    return numerals


def singular(unit: str) -> str:
    """Make one unit of day and days, but not of m and ms."""
    return unit.removesuffix("s") if len(unit) > 2 else unit


def _scaled(numeral: Numeral) -> Numeral:
    return numeral._replace(unit="", power=numeral.power or _SCALES.get(numeral.unit, 0))


def _graded(numeral: Numeral) -> Numeral:
    flag = numeral.unit or ("B" if numeral.power else numeral.flag)
    return numeral._replace(unit="", power=0, flag=flag)
