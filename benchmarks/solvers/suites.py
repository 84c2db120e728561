"""Which solvers meet which instances."""

from collections.abc import Iterator
from dataclasses import dataclass

from benchmarks.instances import published
from benchmarks.solvers.trial import Trial

ORLIB = [f"orlib-{number}{level}" for level in ("", "@0.95") for number in range(1, 21)]
REFINERY = ["refinery", *(f"refinery@{level}" for level in (0.9, 0.95, 0.99, 0.9997))]
# Bonmin proves nothing, so it always takes the whole limit; a sample shows its quality.
_BONMIN_SAMPLE = {f"orlib-{number}@0.95" for number in (1, 7, 11, 20)}


@dataclass(frozen=True)
class Suite:
    instances: list[str]
    threads: int
    limit: float = 60.0
    has_peers: bool = False

    def trials(self, seeds: int) -> Iterator[Trial]:
        """Our `auto` with each seed, and every peer once."""
        for name in self.instances:
            for seed in range(seeds):
                yield Trial(name, "auto", seed, self.threads, self.limit)
            peers = ["scip" if "@" in name else "spopt"] + ["bonmin"] * (name in _BONMIN_SAMPLE)
            for peer in peers if self.has_peers else ():
                yield Trial(name, peer, 0, self.threads, self.limit)


def suites() -> dict[str, Suite]:
    literature = [name for name in published() if not name.startswith(("orlib", "refinery"))]
    sjc = [name for name in literature if name.startswith("SJC")]
    san_francisco = ["san-francisco-1000000", "san-francisco-260000"]
    # Generated instances from seed 100 on are for tuning; the reported ones are not.
    quick = ["orlib-8", "orlib-20@0.95", "refinery@0.99", "SJC4a", "generated-102", "p3038_600"]
    return {
        "peers": Suite(ORLIB, threads=1, has_peers=True),
        "proofs": Suite(["orlib-20", "orlib-20@0.95", *REFINERY, *sjc, *san_francisco], threads=2),
        "literature": Suite(literature, threads=2),
        "generated": Suite([f"generated-{seed}" for seed in range(20)], threads=2),
        "quick": Suite(quick, threads=2, limit=10),
    }
