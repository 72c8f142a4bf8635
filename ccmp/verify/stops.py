"""The shelves that a handling reaches into: those on its manifest, or the one that a transport names."""

from ccmp.model import Block, Plan, Records


def shelves_by_stop(plan: Plan) -> list[list[str]]:
    """The shelves of each manifest, and then each of the site's shelves alone."""
    listed = [list(dict.fromkeys(lot.shelf for lot in manifest)) for manifest in plan.manifests]
    return listed + [[name] for name in plan.site.shelves]


def at_stops(block: Block, plan: Plan) -> Records:
    """The block's handlings, in which every `place` at a shelf is an index into `shelves_by_stop`."""
    if block.routes is None:
        return block.handlings
    handlings = block.handlings.copy()
    handlings["place"][handlings["at_shelf"] & ~block.on_manifest] += len(plan.manifests)
    return handlings
