"""Tell amounts, which may be added up, from prices, rates, ratings, flags and serial numbers."""

import re
from itertools import pairwise

from fovecast_tables.layout.column_profile import ColumnProfile

_MONEY = (
    "amount|amt|revenue|sales?|turnover|total|subtotal|net|gross|income|spend|spent|money|paid"
    "|profit|costs?|value|[a-z]*umsatz|[a-z]*betrag|summe|montant|importe|ventas?|vendas?|valor"
)
_PIECES = (
    "quantity|qty|units|pieces|sold|volume|count|cnt|demand|orders|visits|visitors|sessions|calls"
    "|y|menge|anzahl|stück|quantit[éeà]|cantidad|quantidade|aantal"
)
_PRICE = "prices?|unitprice|mrp|msrp|tariff|[a-z]*preis|prix|precio|pre[çc]o|prezzo|prijs"
_RATE = (
    "rates?|ratio|ratings?|scores?|stars|rank|percent(age)?|pct|avg|average|mean|median|per|each"
    "|discount|margin|age|temp(erature)?|humidity|priority|adr|csat|nps"
    "|wait(ing)?|position"
)
_CODE = re.compile(  # at the name's end, since Key West and Type A may well be series
    r"(.* )?(id|no|nr|code|key|zip|zipcode|postcode|phone|plz|account|flag|status|type|year)"
    r"|(is|has) .*"
)

_MIN_SERIAL = 10  # distinct cells of a sample; fewer may rise by chance


def _spaced(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z0-9])|[\W_]+", " ", name).lower().strip()


def _says(words: str, name: str) -> bool:
    return any(re.fullmatch(words, word) for word in _spaced(name).split())


def is_price(name: str) -> bool:
    """Tell the name of a price for one piece."""
    unit_cost = _says("unit|unitario", name) and _says(_MONEY, name)
    return (_says(_PRICE, name) or unit_cost) and not _says("total|extended|line|gesamt.*", name)


def is_quantity(name: str) -> bool:
    """Tell the name of a number of pieces."""
    return _says(_PIECES, name) and is_amount(name)


def is_money(name: str) -> bool:
    """Tell the name of a sum of money."""
    return _says(_MONEY, name) and is_amount(name)


def is_amount(name: str) -> bool:
    """Tell a name that clearly stands for something that adds up."""
    return _says(f"{_MONEY}|{_PIECES}", name) and not _named_otherwise(name)


def is_stock(name: str) -> bool:
    """Tell the name of a level, of which a period has a last one and no sum."""
    return _says("balance|saldo|stock|inventory|hand|headcount|[a-z]*bestand", name)


def is_measure(name: str) -> bool:
    """Tell the name of any figure, as against a code."""
    return _says(f"{_MONEY}|{_PIECES}|{_PRICE}|{_RATE}", name) and not _CODE.fullmatch(
        _spaced(name)
    )


def against_adding(profile: ColumnProfile, name: str) -> str:
    """Say why a column's sum would mean nothing, or else give ``''``."""
    if reason := _named_otherwise(name):
        return reason
    if is_amount(name):
        return ""
    if any(cell.endswith("%") for cell in profile.sample(name)):
        return "a rate"
    if any(re.fullmatch(r"0[0-9]+", cell) for cell in profile.sample(name)):
        return "a code"
    flags = {"", "0", "1", "0.0", "1.0", "True", "False"}
    if set(profile.sample(name)) <= flags and set(profile.cells(name)) <= flags:
        return "a flag"
    return "serial numbers" if _is_serial(profile, name) else ""


def _named_otherwise(name: str) -> str:
    if is_price(name):
        return "a price"
    summed = _says("amount|amt|total", name) and not _says("rate|percent(age)?|pct|avg|per", name)
    periodic = re.search(r"(?i)per[ _](hour|day|week|month|year)", name)
    if _says("balance|saldo", name):
        return "a balance"
    if "%" in name or (_says(_RATE, name) and not (summed or periodic)):
        return "a rate or a rating"
    coded = _CODE.fullmatch(_spaced(name)) and not (summed or periodic or _says(_PIECES, name))
    return "a code or a flag" if coded else ""


def _is_serial(profile: ColumnProfile, name: str) -> bool:
    """Tell whole numbers that only rise or only fall, and leave few out."""
    cells = [cell.removesuffix(".0") for cell in profile.sample(name)]
    if len(set(cells)) < _MIN_SERIAL or not all(cell.isdecimal() for cell in cells):
        return False
    numbers = [int(cell) for cell in cells]
    ways = {later > earlier for earlier, later in pairwise(numbers) if later != earlier}
    return len(ways) == 1 and max(numbers) - min(numbers) < 3 * profile.variety(name)
