"""Whole numbers of units, as people and spreadsheets write them."""

import re
from typing import NamedTuple

from ccmp.io.text import quoted
from ccmp.model import UNLIMITED

MOST_UNITS = 10**15
"""Stock is held in floats, which count exactly up to here."""

_LONGEST = 40
_NARROW = str.maketrans("０１２３４５６７８９，．－＋−–’\u00a0\u2009\u202f", "0123456789,.-+--'   ")
_PLAIN = re.compile(r"(?P<whole>[0-9]+)(?:(?P<point>[.,])(?P<fraction>[0-9]*))?")
_GROUPED = re.compile(  # in threes or, as in India, in twos before the last three
    r"(?P<whole>[1-9][0-9]{0,2}(?P<mark>[,._' ])(?:(?:[0-9]{3}(?P=mark))*|(?:[0-9]{2},)+)[0-9]{3})"
    r"(?:(?!(?P=mark))(?P<point>[.,])(?P<fraction>[0-9]*))?"
)
_DOUBTFUL = re.compile(r"([1-9][0-9]{0,2})([.,])([0-9]{3})")
_POWER = re.compile(r"(?P<digits>[0-9]+)(?:[.,](?P<fraction>[0-9]+))?[eE]\+?(?P<exponent>[0-9]{1,2})")
_NEGATIVE = re.compile(r"- ?(.+)|(.+)-|\((.+)\)")
_OTHER_MARK = {",": ".", ".": ","}


class BadValue(ValueError):
    """A value that cannot be used. Whoever knows its file and line reports it."""

    def __init__(self, problem: str, fix: str) -> None:
        super().__init__(problem)
        self.problem, self.fix = problem, fix

    def of(self, column: str) -> "BadValue":
        """The same fault, saying which column it is in."""
        return BadValue(f"the {column} {self.problem}", self.fix)


class Number(NamedTuple):
    """A whole number, and what its spelling tells."""

    units: int
    doubt: str = ""
    """The mark in `1,200` or `1.200`. `units` takes it to group thousands, but it may be a decimal mark."""
    point: str = ""
    """The decimal mark that the spelling proves: `,` for both `12,0` and `1.200.000`."""


def parse_number(text: str) -> Number:
    """A whole number of either sign."""
    bare = text.translate(_NARROW).strip()
    if not bare:
        raise BadValue("is missing", "Write a whole number of units, or remove the row.")
    negative = _NEGATIVE.fullmatch(bare)
    number = _unsigned("".join(negative.groups("")) if negative else bare.removeprefix("+"), text)
    if number.units > MOST_UNITS:
        raise BadValue(f"{quoted(text)} is too large", f"The most that can be counted is {MOST_UNITS:,}.")
    return number._replace(units=-number.units) if negative else number


def parse_stock(text: str) -> float:
    """A whole number, zero or more, or `unlimited`, that must be understood without its neighbours."""
    if is_unlimited(text):
        return UNLIMITED
    if not any(character.isdigit() for character in text):
        raise not_stock(text)
    number = parse_number(text)
    if number.units < 0:
        raise BadValue(f"{quoted(text)} is negative", "Write a whole number of units, zero or more.")
    if number.doubt:
        raise two_meanings(text, number)
    return number.units


def is_unlimited(text: str) -> bool:
    """Whether this is the stock that never runs out."""
    return text.strip().casefold() == "unlimited"


def not_stock(text: str) -> BadValue:
    """The fault of a stock that has no digits."""
    problem = f"{quoted(text)} is not a number" if text.strip() else "is missing"
    return BadValue(problem, "Write a whole number of units, or `unlimited`.")


def two_meanings(text: str, number: Number) -> BadValue:
    """The fault of a number whose `doubt` nothing settles."""
    problem = f"{quoted(text)} could mean {number.units} or {number.units / 1000:g}"
    return BadValue(problem, "Write a whole number in digits alone, with no separator.")


def not_whole(text: str) -> BadValue:
    """The fault of a fraction."""
    return BadValue(f"{quoted(text)} is not a whole number", "Robots carry whole units: round it.")


def _unsigned(bare: str, text: str) -> Number:
    if len(bare) <= _LONGEST:
        if match := _DOUBTFUL.fullmatch(bare):
            return Number(int(match[1] + match[3]), doubt=match[2])
        if match := _PLAIN.fullmatch(bare):
            point = match["point"] if match["fraction"] else ""
            return Number(_whole(text, match["whole"], match["fraction"] or ""), point=point)
        if match := _GROUPED.fullmatch(bare):
            units = _whole(text, re.sub("[^0-9]", "", match["whole"]), match["fraction"] or "")
            return Number(units, point=match["point"] or _OTHER_MARK.get(match["mark"], ""))
        if match := _POWER.fullmatch(bare):
            fraction, places = match["fraction"] or "", int(match["exponent"])
            if 0 < len(fraction) < places:
                problem = f"{quoted(text)} may have been rounded by a spreadsheet"
                raise BadValue(problem, "Write all of its digits.")
            digits = match["digits"] + fraction[:places].ljust(places, "0")
            return Number(_whole(text, digits, fraction[places:]))
    raise BadValue(f"{quoted(text)} is not a number", "Write a whole number of units, in digits alone.")


def _whole(text: str, digits: str, fraction: str) -> int:
    if fraction.strip("0"):
        raise not_whole(text)
    return int(digits)
