"""Running one of `auto`'s engines by itself."""

from scpmp.methods.auto.region_engines import RegionSearch, WorkingPlan


def search_regions(pool, ascent, steps, kind=RegionSearch):
    engine = kind(WorkingPlan(pool), ascent, floor=1, delay=0)
    pool.share_out(steps, engine.step)
