"""Which solvers meet which instances."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from benchmarks.instances import DATA, location_values, published
from benchmarks.location_files import COVERED, PUBLISHED
from benchmarks.ruled import RULES, TOWN_RULES
from benchmarks.solvers.trial import Trial

ORLIB = [f"orlib-{number}{level}" for level in ("", "@0.95") for number in range(1, 21)]
REFINERY = ["refinery", *(f"refinery@{level}" for level in (0.9, 0.95, 0.99, 0.9997))]
_TOWNS = [
    "US-1000-50-8-0.8",
    "US-3000-100-10-0.8",
    "US-3000-100-10-0.8-free",
    "US-20000-200-15-0.8-free",
    "US-21000-21000-12-0.8",
    "DE-500-50-10-0.97",
    "DE-1500-40-12-0.95",
    "DE-2000-200-25-0.85-free",
]
# The sample of a family: so many instances at even steps, and their limit in seconds.
_SAMPLES = {
    **dict.fromkeys(("peers", "holmberg", "diaz", "awkward", "awkward-uncertain"), (13, 5)),
    **dict.fromkeys(("correlated", "refinery", "slow-proofs", "rules"), (7, 5)),
    **dict.fromkeys(("literature", "generated", "orlib-cap", "yang"), (3, 5)),
    **dict.fromkeys(
        ("tbed1", "birch", "tsplib", "towns", "towns-correlated", "towns-rules"), (2, 10)
    ),
}
_TOO_LARGE_FOR_PEERS = {"towns/US-20000-200-15-0.8-free", "towns/US-21000-21000-12-0.8"}


@dataclass(frozen=True)
class Suite:
    """`peer` names a function of `peers`; on a stochastic instance SCIP takes its place."""

    instances: list[str]
    threads: int = 2
    limit: float = 60.0
    peer: str | None = None
    warm_up: str | None = None

    def trials(self, seeds: int) -> Iterator[Trial]:
        """Our `auto` with each seed, and the peer once."""
        for name in self.instances:
            for seed in range(seeds):
                yield Trial(name, "auto", seed, self.threads, self.limit, warm_up=self.warm_up)
            if self.peer and name.partition("+")[0] not in _TOO_LARGE_FOR_PEERS:
                is_stochastic = "@" in name or name.startswith("towns/")
                is_stochastic &= not name.endswith("+cpmp")
                peer = "scip" if is_stochastic else self.peer
                yield Trial(name, peer, 0, self.threads, self.limit, warm_up=self.warm_up)


def suites() -> dict[str, Suite]:
    def family(*folders: str) -> list[str]:
        return [name for name in location_values() if name.split("/")[0] in folders]

    def listed(folder: str) -> list[str]:
        return [name for name in PUBLISHED if name.startswith(folder)]

    ruled = [f"{name}+{rule}" for name, rules in TOWN_RULES.items() for rule in rules]
    small = [name for name in ruled if int(name.split("-")[1]) <= 1500]
    flows = "towns/US-3000-100-12-0.8-free+flows"
    literature = [name for name in published() if not name.startswith(("orlib", "refinery"))]
    towns = [f"towns/{name}" for name in _TOWNS]
    cases = (DATA.parent / "cases" / "slow-proofs").glob("*.json")
    awkward = [f"awkward-{seed}" for seed in range(300)]
    # Seeds past the reported ones are for tuning.
    quick = ["orlib-8", "orlib-20@0.95", "refinery@0.99", "SJC4a", "generated-102", "p3038_600"]
    return {
        "peers": Suite(ORLIB, threads=1, peer="spopt"),
        "correlated": Suite([f"{name}~0.3" for name in ORLIB if "@" in name], threads=1),
        "refinery": Suite(REFINERY),
        "literature": Suite(literature),
        "generated": Suite([f"generated-{seed}" for seed in range(20)]),
        "holmberg": Suite(family("holmberg"), threads=1, peer="milp"),
        "diaz": Suite(family("diaz"), threads=1, peer="milp"),
        "awkward": Suite(awkward, limit=5, peer="milp", warm_up="awkward-322"),
        "awkward-uncertain": Suite(
            [f"awkward-{seed}@0.95" for seed in range(48)], limit=5, peer="milp"
        ),
        "slow-proofs": Suite([f"slow-proofs/{path.stem}" for path in sorted(cases)], limit=5),
        "orlib-cap": Suite(family("orlib-cap"), peer="milp"),
        "yang": Suite(family("yang"), peer="milp"),
        "tbed1": Suite(family("tbed1"), peer="milp"),
        "birch": Suite(family("birch"), limit=30),
        "tsplib": Suite(family("tsplib"), limit=120),
        "towns": Suite(towns, peer="milp"),
        "towns-correlated": Suite([f"{name}~0.2" for name in towns]),
        "towns-rules": Suite(["towns/US-1000-50-8-0.8-rules"]),
        "rules": Suite([f"{name}+{rule}" for name in RULES for rule in ("groups", "coverage")]),
        "towns-limits": Suite(ruled, threads=1),
        "towns-limits-cpmp": Suite([f"{name}+cpmp" for name in small], threads=1, peer="milp"),
        "orlib-cap-split": Suite(listed("orlib-cap"), limit=20, peer="milp"),
        "tbed1-split": Suite(listed("tbed1"), peer="milp"),
        "two-stage": Suite(listed("two-stage"), peer="milp"),
        "covering": Suite(list(COVERED), peer="compact"),
        "kratica": Suite(listed("kratica"), peer="milp"),
        "towns-flows": Suite([flows, f"{flows}+split"]),
        "quick": Suite(quick, limit=10),
    }


def sample() -> dict[str, Suite]:
    """A fixed part of each family, for comparing one version or setting with another."""
    parts = {}
    for name, suite in suites().items():
        if name in _SAMPLES:
            (count, limit), size = _SAMPLES[name], len(suite.instances)
            places = sorted({(2 * step + 1) * size // (2 * count) for step in range(count)})
            chosen = [suite.instances[place] for place in places]
            parts[name] = replace(suite, instances=chosen, limit=limit, peer=None)
    return parts
