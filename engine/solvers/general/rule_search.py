"""Whole plans by dispatching, which give a large plan its shape sooner than moves do."""

from itertools import count

import numpy as np

from ...construct.rules import Rule, RuleDispatcher, first_rules, is_makespan_alone
from ...core.arrays import Array, Plan, ShopArrays
from ...core.instance import Instance
from ...core.lot_rules import even_size
from ...core.objective import PlanScore, beats
from ..stepwise import Steps, StepwiseSearch

# The spread of a step in the logarithm of a rule's parameter, and the chance that each takes one.
_STRIDE, _STEP_CHANCE = 0.7, 0.4
# At first, the chance that a trial changes the rule and not the head starts.
_RULE_ODDS = 0.6
# In mean processing times: the lateness that earns a whole step of head start, and that step. The noise is in steps.
_FEEDBACK_REACH, _FEEDBACK_STEP, _NOISE = 8.0, 4.0, 0.5
# It gives up where, after so many tries, its plans are this many times the value of the one that it was given.
_TRIES_TO_JUDGE, _OUTCLASSED = 4, 1.5
_MOST_LOTS_TRIED = 4
# In mean processing times, the noise on priorities at the start of the mirrored passes and at their end.
_FIRST_NOISE, _LAST_NOISE = 1.5, 0.4
_NON_DELAY = Rule(k2=0.25, idle=0.02)
_PASS_NANOSECONDS, _OPERATION_NANOSECONDS = 100_000, 500


class _PassSearch(StepwiseSearch):
    def __init__(self, instance: Instance, start: Plan, rng: Array) -> None:
        self._instance, self._random = instance, np.random.default_rng(int(rng[0]))
        self._best, self._score = start, instance.score_trusted(start)
        self._repaired = instance.repaired or self._score

    def _beats(self, one: PlanScore, other: PlanScore) -> bool:
        return beats(self._instance.shop.rules, one, other, self._repaired)

    def _consider(self, plan: Plan) -> PlanScore:
        score = self._instance.score_trusted(plan)
        if self._beats(score, self._score):
            self._best, self._score, self.improved = plan, score, True
        return score

    def _pause(self) -> Steps:
        yield from self.pace.spend(_PASS_NANOSECONDS + _OPERATION_NANOSECONDS * len(self._best.sequence))

    def best(self) -> Plan:
        return self._best


class RuleSearch(_PassSearch):
    """Tries even cuts into more lots, then climbs on the rule's parameters and on each order's head start."""

    def steps(self) -> Steps:
        rule, chosen, least = Rule(), None, None
        for start in self._cuts():
            dispatcher = RuleDispatcher(self._instance.shop, start)
            score = self._consider(dispatcher(rule))
            if least is None or self._beats(score, least):
                chosen, least = dispatcher, score
            yield from self._pause()
        # Rules that treat waits differently are too far apart to climb from one to another.
        for trial in first_rules(self._instance.shop)[1:] if self._instance.shop.rules.max_waits else ():
            assert chosen and least
            if self._beats(score := self._consider(chosen(trial)), least):
                rule, least = trial, score
            yield from self._pause()
        head_starts, lateness = np.zeros(len(self._instance.shop.orders)), None
        for tries in count():
            assert chosen and least
            if self._instance.warm and tries >= _TRIES_TO_JUDGE and least.value > _OUTCLASSED * self._score.value:
                return
            trial, its_head_starts, draw = rule, head_starts, self._random.random()
            if lateness is None or draw < _RULE_ODDS * (1 - self.progress) ** 2:
                steps = self._random.normal(0, _STRIDE, len(rule)) * (self._random.random(len(rule)) < _STEP_CHANCE)
                trial = Rule(*(np.array(rule) * np.exp(steps)).clip(1e-3, 1e3).tolist())
            else:
                its_head_starts = head_starts + self._feedback(lateness, chosen.dispatcher.typical)
            score = self._consider(chosen(trial, its_head_starts))
            if not self._beats(least, score):
                rule, head_starts, least, lateness = trial, its_head_starts, score, self._lateness(chosen)
            yield from self._pause()

    def _lateness(self, dispatcher: RuleDispatcher) -> Array:
        """By order, in the plan that was last dispatched; under `makespan`, from when nine in ten are complete."""
        shop, ops = self._instance.shop, dispatcher.dispatcher.open
        completions = np.zeros(len(shop.orders))
        np.maximum.at(
            completions, shop.lots["order"][shop.ops["lot"][ops]], dispatcher.dispatcher.times.ops["end"][ops]
        )
        return completions - (np.quantile(completions, 0.9) if is_makespan_alone(shop) else shop.orders["due"])

    def _feedback(self, lateness: Array, typical: float) -> Array:
        """For a random share of the orders: more head start if late and less if early, with noise."""
        random, size = self._random, len(lateness)
        is_drawn = random.random(size) < size ** (random.random() - 1)
        push = np.clip(lateness / (_FEEDBACK_REACH * typical), -1, 1) * random.random() + random.normal(0, _NOISE, size)
        return is_drawn * push * _FEEDBACK_STEP * typical

    def _cuts(self) -> list[Plan]:
        """The start, then plans that differ from it in their sizes and have no sequence."""
        shop, start = self._instance.shop, self._best
        cuts, owners, is_free = [start], shop.lots["order"], shop.lots["fixed"] == 0
        if len(shop.lots) == len(shop.orders):
            return cuts
        slots = np.bincount(owners[is_free], minlength=len(shop.orders))
        units = np.bincount(owners[is_free], start.sizes[is_free], len(shop.orders)).astype(np.int64)
        places = is_free.cumsum() - 1 - (slots.cumsum() - slots)[owners]
        used = np.bincount(owners[is_free & (start.sizes > 0)], minlength=len(shop.orders))
        most = np.minimum(slots, units // shop.orders["least"].clip(1))
        for wanted in range(2, 1 + min(_MOST_LOTS_TRIED, slots.max())):
            counts, sizes = np.minimum(wanted, most), start.sizes.copy()
            for lot in np.flatnonzero(is_free & (counts > used)[owners]).tolist():
                total, lots, place = int(units[owners[lot]]), int(counts[owners[lot]]), int(places[lot])
                sizes[lot] = even_size(total, lots, place, shop.rules.equal_lots) if place < lots else 0
            cuts.append(start._replace(sizes=sizes))
        return cuts


class MirroredSearch(_PassSearch):
    """Forward-backward improvement of the makespan (Li and Willis 1992).

    Passes alternate between the shop and its mirror image, in which routes run backwards. Each takes first the
    operations that came last in the pass before.
    """

    def steps(self) -> Steps:
        shop, start = self._instance.shop, self._best
        images = (shop.lots["first"] + shop.lots["end"] - 1)[shop.ops["lot"]] - np.arange(len(shop.ops))
        images = np.where(np.arange(len(images)) < shop.lots["first"][shop.ops["lot"]], np.arange(len(images)), images)
        forward = RuleDispatcher(shop, start)
        backward = RuleDispatcher(_mirrored(shop, images), start._replace(choice=start.choice[images]))
        starts, typical = self._instance.earliest_times_trusted(start)["start"], forward.dispatcher.typical
        while True:
            for direction in (backward, forward):
                noise = _FIRST_NOISE * (_LAST_NOISE / _FIRST_NOISE) ** self.progress * self._random.random(len(images))
                plan = direction.by_priority(starts[images] / typical + noise, _NON_DELAY)
                starts = direction.dispatcher.times.ops["start"]
                if direction is forward and direction.dispatcher.times.ops["available"].max() < self._score.value:
                    self._consider(plan)
                yield from self._pause()


def _mirrored(shop: ShopArrays, images: Array) -> ShopArrays:
    """The shop with its routes reversed, and with every machine and lot there from the start."""
    ops, lots, machines = shop.ops[images], shop.lots.copy(), shop.machines.copy()
    ops["min_wait"] = np.append(shop.ops["min_wait"], 0)[images + 1]
    ops["release"] = lots["ready"] = machines["free"] = 0
    return shop._replace(ops=ops, lots=lots, machines=machines)
