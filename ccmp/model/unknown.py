"""What to say of a product that a site does not have."""

import re
from collections.abc import Collection
from difflib import get_close_matches

_AS_TEXT = "Format the column as text, and export it again."
_DECIMAL = re.compile(r"([0-9]+)[.,]0+")
_ROUNDED = re.compile(r"[0-9](?:[.,][0-9]+)?E\+[0-9]+")
_DATE = re.compile(r"[0-9]{1,2}-[A-Z][a-z]{2}|[A-Z][a-z]{2}-[0-9]{2}|[0-9]{1,2}/[0-9]{1,2}/[0-9]{4}")


def unknown_product(product: str, known: Collection[str], site: str) -> str:
    """The message for a product that is not among those `known` to the `site`, with its likeliest cause."""
    return f"unknown product {product}: no shelf of {site} lists it. {_advice(product, known)}"


def _advice(product: str, known: Collection[str]) -> str:
    if twin := _same_number(product, known):
        if product.startswith("0") and not twin.startswith(product.removesuffix(product.lstrip("0"))):
            damage = "eaten the leading zeros in the stock"
        else:
            damage = "eaten its leading zeros" if twin.startswith("0") else "made a number of the name"
        return f"Did you mean {twin}? Excel may have {damage}. {_AS_TEXT}"
    if _ROUNDED.fullmatch(product):
        return f"Excel may have rounded a long code as a number. {_AS_TEXT}"
    if _DATE.fullmatch(product):
        return f"Excel may have made a date of the name. {_AS_TEXT}"
    folded = {name.casefold(): name for name in known}
    if twin := folded.get(product.casefold()):
        return f"Did you mean {twin}? Names that differ in case are different products."
    if nearest := get_close_matches(product.casefold(), folded, n=1):
        return f"Did you mean {folded[nearest[0]]}? Otherwise add it to the stock."
    return "Add it to the stock."


def _same_number(product: str, known: Collection[str]) -> str | None:
    number = _number(product)
    return None if number is None else next((name for name in known if _number(name) == number), None)


def _number(name: str) -> str | None:
    """The digits that are left when a spreadsheet reads this name as a whole number."""
    digits = match[1] if (match := _DECIMAL.fullmatch(name)) else name
    return digits.lstrip("0") if digits.isdigit() else None
