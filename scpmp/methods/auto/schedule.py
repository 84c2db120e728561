"""Sharing the threads among engines, by how fast each has lately been closing the gap."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import ClassVar, NamedTuple

from scpmp.engines.core import work
from scpmp.engines.core.threads import run_together
from scpmp.engines.search.search_pool import SearchPool
from scpmp.engines.search.searcher import Searcher
from scpmp.methods.auto.shape import Shape


class ScheduleParameters(NamedTuple):
    """How gains are turned into shares of the work, in seconds of deterministic time."""

    memory: float = 0.4  # Gains are remembered over about this share of an engine's work so far.
    shortest_memory: float = 0.3
    least_step: float = 1e-3
    least_share: float = 0.015  # Even of an engine whose bound lags.
    # The engines have stalled if their recent gains are below this share of the gap.
    stalled_gain: float = 0.04
    earliest_stall: float = 1.5


TUNING = ScheduleParameters()


class Turns(NamedTuple):
    """An engine's claim on the threads."""

    min_share: float  # Of the work, which it keeps while it gains nothing.
    delay: float = 0.0  # It first runs once an engine with all the work would have done so much.
    only_when_stalled: bool = False  # For long steps: it first waits for the others to stall.
    most_threads: float = math.inf


class Engine:
    """An algorithm that works in steps. `name` is its entry in `ENGINES`."""

    name: ClassVar[str]

    def __init__(self, pool: SearchPool) -> None:
        self.pool, self.incumbent, self.shape = pool, pool.incumbent, Shape(pool)

    def turns(self) -> Turns | None:
        """None if it does not suit the problem."""
        raise NotImplementedError

    @property
    def is_ready(self) -> bool:
        return True

    @property
    def bound(self) -> float:
        """Its own bound on the whole problem, which may lag the best."""
        return -math.inf

    def step(self, searcher: Searcher) -> None:
        raise NotImplementedError


class _Account:
    def __init__(self, engine: Engine, turns: Turns) -> None:
        self.engine, self.turns, self.due, self.threads = engine, turns, turns.delay, 0
        self.work = self._recent_work = self.recent_gain = 0.0
        self.last_step = 0.05

    @property
    def rate(self) -> float:
        return self.recent_gain / (self._recent_work or 1.0)

    def note(self, spent: float, gain: float) -> None:
        self.work, self.last_step = self.work + spent, spent
        kept = math.exp(-spent / max(TUNING.memory * self.work, TUNING.shortest_memory))
        self._recent_work = kept * self._recent_work + spent
        self.recent_gain = kept * self.recent_gain + gain


class Schedule:
    """The engine that is due first runs next, and falls due again after its work over its share."""

    def __init__(self, pool: SearchPool, engines: Sequence[Engine]) -> None:
        self._pool, self._incumbent = pool, pool.incumbent
        allowed = (each for each in engines if each.name not in pool.run.options.without)
        self._accounts = [_Account(each, turns) for each in allowed if (turns := each.turns())]
        self._lock, self._now = threading.Lock(), 0.0

    def run(self, until: Callable[[], bool] = lambda: False) -> None:
        """Until that is so, the run must stop, or no engine has anything left to do."""
        engines = [each.engine for each in self._accounts]
        tasks = [partial(self._work, searcher, until) for searcher in self._pool.searchers]
        if engines:
            with self._incumbent.following(lambda: max((e.bound, e.name) for e in engines)):
                run_together(self._incumbent, tasks)

    def _work(self, searcher: Searcher, until: Callable[[], bool]) -> None:
        while not until():
            self._incumbent.checkpoint()
            if (account := self._next()) is None:
                if not any(each.threads or each.engine.is_ready for each in self._accounts):
                    return
                time.sleep(0.005)
                continue
            engine, began, saved = account.engine, work.done(), self._incumbent.saved_here()
            bound, best_bound = engine.bound, self._best_bound()
            with self._pool.run.using(engine.name):
                engine.step(searcher)
            spent = max(work.done() - began, TUNING.least_step)
            gain = self._gain(self._incumbent.saved_here() - saved, bound, engine.bound, best_bound)
            with self._lock:
                account.threads -= 1
                account.note(spent, gain)
                account.due += spent / self._share(account)

    def _next(self) -> _Account | None:
        with self._lock:
            ready = [
                a for a in self._accounts if a.threads < a.turns.most_threads and a.engine.is_ready
            ]
            eager = [each for each in ready if each.work or not each.turns.only_when_stalled]
            if (eager or any(each.threads for each in self._accounts)) and not self._is_stalled():
                ready = eager
            if not ready:
                return None
            for each in ready:
                # An engine that was not ready has no claim to the time that it missed.
                each.due = max(each.due, self._now - 1.0)
            account = min(ready, key=lambda a: a.due + a.threads * a.last_step / self._share(a))
            self._now, account.threads = min(each.due for each in ready), account.threads + 1
            return account

    def _is_stalled(self) -> bool:
        has_tried = sum(each.work for each in self._accounts) > TUNING.earliest_stall
        return has_tried and sum(each.recent_gain for each in self._accounts) < TUNING.stalled_gain

    def _gain(self, saved: float, bound: float, new_bound: float, best_bound: float) -> float:
        """As a share of the gap."""
        gain = saved / (self._gap_above(best_bound) + saved)
        if math.isfinite(bound) and new_bound > bound:
            closed = min((new_bound - bound) / self._gap_above(bound), 1.0)
            gain += closed * self._standing(bound, best_bound)
        return gain

    def _share(self, account: _Account) -> float:
        engine, rates = account.engine, sum(each.rate for each in self._accounts)
        least = account.turns.min_share * self._standing(engine.bound, self._best_bound())
        return max(least, TUNING.least_share) + (account.rate / rates if rates > 0 else 0.0)

    def _best_bound(self) -> float:
        """Among the engines. One that the run was given says nothing of which of them leads."""
        best = max(each.engine.bound for each in self._accounts)
        return best if math.isfinite(best) else self._pool.run.lower_bound

    def _standing(self, bound: float, best_bound: float) -> float:
        """1 for the best bound, or for none, and ever less for one that lags."""
        if not math.isfinite(bound):
            return 1.0
        return min(self._gap_above(best_bound) / self._gap_above(bound), 1.0) ** 3

    def _gap_above(self, bound: float) -> float:
        cost = min(self._incumbent.cost, 2 * self._incumbent.cutoff)
        return max(cost - bound, 1e-12 * abs(cost), 1e-100)
