"""Say why the stock cannot cover a workload, before any model is built."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from ccmp.model import Mode, Site, UnservableError, Workload
from ccmp.model.unknown import unknown_product

_SHOWN = 10


def holdings(site: Site) -> dict[str, dict[str, float]]:
    """The site's stock by product, then by shelf."""
    held: dict[str, dict[str, float]] = defaultdict(dict)
    for name, shelf in site.shelves.items():
        for product, units in shelf.stock.items():
            held[product][name] = units
    return dict(held)


def require_stock(
    site: Site, workload: Workload, held: Mapping[str, Mapping[str, float]], reached: Collection[str]
) -> None:
    """Raise `UnservableError`, naming each product that the `reached` shelves cannot cover."""
    short = [
        product
        for product, units in workload.demand.items()
        if sum(n for shelf, n in held.get(product, {}).items() if shelf in reached) < units
    ]
    if not short:
        return
    lines = [
        workload.source.locate("product", product) + _cause(site, product, workload, held, reached)
        for product in short[:_SHOWN]
    ]
    if len(short) > _SHOWN:
        lines.append(f"... and {len(short) - _SHOWN:,} more products that cannot be served.")
    raise UnservableError("\n".join(lines))


def _cause(
    site: Site,
    product: str,
    workload: Workload,
    held: Mapping[str, Mapping[str, float]],
    reached: Collection[str],
) -> str:
    if product not in held:
        return unknown_product(product, held, site.name)
    wanted, stock = workload.demand[product], sum(held[product].values())
    if stock >= wanted:
        shelves = ", ".join(shelf for shelf in held[product] if shelf not in reached)
        return (
            f"product {product} needs shelf {shelves}, where no robot can stop. "
            "Extend the shelf's access area over a road, or move the product."
        )
    verb = "hold" if site.mode == Mode.PICK else "take"
    return (
        f"product {product} is short by {wanted - int(stock):,}: {wanted:,} wanted, and the shelves {verb} "
        f"{int(stock):,}. Add stock, or lower the quantity."
    )
