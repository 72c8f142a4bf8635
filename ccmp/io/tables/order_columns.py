"""The columns of an orders table, some of which a workload table may have too."""

from ccmp.io.tables.cells import text_of
from ccmp.io.tables.header import Column
from ccmp.io.tables.table import Table
from ccmp.io.text import quoted
from ccmp.layout.wording import listing

LOAD = "load"
"""The product of a row that says only where to take something from and to."""

ORDER = Column(
    "order",
    "order id, order number, order no, order ref, invoice, invoice id, invoice number, invoice no, "
    "Auftrag, Auftragsnummer, Bestellnummer, commande, pedido",
)
RELEASE = Column(
    "release",
    "released, released at, release time, release date, date, time, datetime, timestamp, order date, "
    "order time, invoice date, created, created at, arrival, arrival time, Datum, Zeit, Uhrzeit, fecha",
)
DUE = Column("due", "due at, due by, due time, due date, deadline, ship by, cutoff, Termin", required=False)
ENDS = (
    Column("from", "origin, source, pickup", required=False),
    Column("to", "destination, delivery", required=False),
)
PRIORITY = Column("priority", "prio, urgency, Priorität, priorité, prioridad", required=False)


def warn_of_unread(table: Table) -> None:
    """A quantity under a heading that is not known must not become 1 in silence."""
    lacking = [name for name in ("product", "quantity") if name not in table.positions]
    read = table.positions.values()
    unread = [quoted(cell) for i, cell in enumerate(table.header.cells) if i not in read and text_of(cell)]
    if lacking and unread:
        message = f"there is no {' or '.join(lacking)} column, and {listing(unread)} went unread."
        fix = f"If that is wrong, name the heading with {' or '.join(f'--{n}-column' for n in lacking)}."
        table.report.warn("table-unread", table.header.line, message, fix)
