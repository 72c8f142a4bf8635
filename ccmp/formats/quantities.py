"""Whole numbers of units, as people and spreadsheets write them. What could mean two things is refused."""

import re

from ccmp.formats.text import quoted
from ccmp.model import UNLIMITED

MOST_UNITS = 10**15
"""Stock is held in floats, which count exactly up to here."""

_PLAIN = re.compile(r"(?P<whole>[0-9]+)(?:[.,](?P<fraction>[0-9]*))?")
_GROUPED = re.compile(
    r"(?P<whole>[1-9][0-9]{0,2}(?P<mark>[,._'’ \u00a0\u2009\u202f])[0-9]{3}(?:(?P=mark)[0-9]{3})*)"
    r"(?:(?!(?P=mark))[.,](?P<fraction>[0-9]*))?"
)
_AMBIGUOUS = re.compile(r"([1-9][0-9]{0,2})[.,]([0-9]{3})")
_POWER = re.compile(r"(?P<digits>[0-9]+)(?:[.,](?P<fraction>[0-9]+))?[eE]\+?(?P<exponent>[0-9]{1,2})")
_NEGATIVE = re.compile(r"[-−–] ?[0-9][0-9.,]*|[0-9][0-9.,]*-|\([0-9][0-9.,]*\)")


class BadValue(ValueError):
    """A value that cannot be used. Whoever knows its file and line reports it."""

    def __init__(self, problem: str, fix: str) -> None:
        super().__init__(problem)
        self.problem, self.fix = problem, fix


def parse_units(text: str) -> int:
    """A whole number, zero or more."""
    units = _read(text.strip())
    if units > MOST_UNITS:
        raise BadValue(f"{quoted(text)} is too large", f"The most that can be counted is {MOST_UNITS:,}.")
    return units


def parse_stock(text: str) -> float:
    """A whole number, zero or more, or `unlimited`."""
    if text.strip().casefold() == "unlimited":
        return UNLIMITED
    if not any(character.isdigit() for character in text):
        problem = f"{quoted(text)} is not a number" if text.strip() else "is missing"
        raise BadValue(problem, "Write a whole number of units, or `unlimited`.")
    return parse_units(text)


def _read(text: str) -> int:
    shown, bare = quoted(text), text.removeprefix("+")
    if not text:
        raise BadValue("is missing", "Write a whole number of units, or remove the row.")
    if _NEGATIVE.fullmatch(text):
        raise BadValue(f"{shown} is negative", "Remove it, or take it off the quantity that it corrects.")
    if len(text) <= 40:
        if match := _AMBIGUOUS.fullmatch(bare):
            whole, rest = match.groups()
            decimal = f"{whole}.{rest}".rstrip("0").rstrip(".")
            problem = f"{shown} could mean {whole}{rest} or {decimal}"
            raise BadValue(problem, "Write a whole number in digits alone, with no separator.")
        if match := _PLAIN.fullmatch(bare) or _GROUPED.fullmatch(bare):
            return _whole(shown, re.sub("[^0-9]", "", match["whole"]), match["fraction"] or "")
        if match := _POWER.fullmatch(bare):
            fraction, places = match["fraction"] or "", int(match["exponent"])
            if 0 < len(fraction) < places:
                raise BadValue(f"{shown} may have been rounded by a spreadsheet", "Write all of its digits.")
            return _whole(shown, match["digits"] + fraction[:places].ljust(places, "0"), fraction[places:])
    raise BadValue(f"{shown} is not a number", "Write a whole number of units, in digits alone.")


def _whole(shown: str, digits: str, fraction: str) -> int:
    if fraction.strip("0"):
        raise BadValue(f"{shown} is not a whole number", "Robots carry whole units: round it.")
    return int(digits)
