"""The words with which a row of totals is labelled."""

import re
from collections.abc import Container
from enum import Enum, auto

from ccmp.io.tables.cells import Row, text_of

_TOTAL = frozenset(
    """total totals subtotal subtotals grandtotal sum summe gesamt gesamtsumme zwischensumme ergebnis
    gesamtergebnis insgesamt totaux soustotal somme totale subtotale totales suma soma somma totaal subtotaal
    eindtotaal totalt summa yhteensä razem ogółem celkem součet összesen toplam итого итог всего разом
    合计 合計 总计 總計 総計 小计 小計 합계 총계 المجموع""".split()  # noqa: SIM905
)
_FILLER = frozenset(
    """grand sub sous all overall of general général geral generale complessivo genel общий końcowa
    for für page order orders report quantity qty units pcs pieces items products skus lines rows
    menge""".split()  # noqa: SIM905
)
_VAGUE = frozenset({"all", "alle", "overall", "null", "σ", "∑"})
_PUNCTUATION = re.compile(r"[^\w\s]+")
_STARRED = re.compile(r"\*{1,9}(?: +(?P<group>.+))?")
"""How SAP marks a total: a star for each level, and perhaps the group that it sums."""

LABELS = frozenset(
    spelling + end
    for word in (*_TOTAL, "grand total", "sub total", "sub-total", "sous-total")
    for spelling in (word, word.upper(), word.title(), word.capitalize())
    for end in ("", ":")
)
"""The commonest spellings, among which every cell of every row can be looked up quickly."""


class Likeness(Enum):
    """How much a name is like the label of a total."""

    NONE = auto()
    PARTIAL = auto()
    """`Zone A total`, or `Colgate Total`."""
    FULL = auto()
    """`Total`, `Grand total:`, `**`, or `bolt Total` after rows of `bolt`."""


def likeness(name: str, products: Container[str] = ()) -> Likeness:
    """How much this name is like a label, given the `products` above it."""
    if name.isalnum():
        return Likeness.FULL if name.casefold() in _TOTAL else Likeness.NONE
    words = _PUNCTUATION.sub("", name.casefold()).split()
    if _TOTAL.isdisjoint(words):
        if not (starred := _STARRED.fullmatch(name)):
            return Likeness.NONE
        return Likeness.FULL if not starred["group"] or starred["group"] in products else Likeness.PARTIAL
    if all(word in _TOTAL or word in _FILLER or word.isdigit() for word in words):
        return Likeness.FULL
    after, before = name.partition(" ")[2].removeprefix("for "), name.rpartition(" ")[0]
    if (words[0] in _TOTAL and after in products) or (words[-1] in _TOTAL and before in products):
        return Likeness.FULL
    return Likeness.PARTIAL


def is_label(text: str) -> bool:
    """Whether this says `Total` and no more."""
    return likeness(text) is Likeness.FULL


def hints_at_total(name: str) -> bool:
    """Whether a name that is no label, such as `All` or `TOTAL_QTY`, might yet stand for one."""
    folded = name.casefold()
    return folded in _VAGUE or any(word in folded for word in _TOTAL)


def has_label(row: Row) -> bool:
    """Whether any cell is like a label."""
    return any(likeness(text_of(cell)) is not Likeness.NONE for cell in row)
