"""Time and memory to a certified gap of 2%, at 200,000 customers and at a tenth of that."""

import scpmp
from benchmarks.solvers.trial import Trial, run_apart

_SIZES = ("scale/20000-500-50", "scale/200000-5000-50")


def main() -> None:
    scpmp.warm_up(["auto"])
    small, large = (run_apart(Trial(name, "auto", 0, 2, 120.0, gap=0.02)) for name in _SIZES)
    for name, outcome in zip(_SIZES, (small, large), strict=True):
        print(name, outcome)
    time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
    print(f"Ten times the size takes {time:.1f} times the time and {memory:.1f} times the memory.")


if __name__ == "__main__":
    main()
