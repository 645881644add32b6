"""Calling each kernel that a search will need, on a small sample of the shop."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..construct.initial import build_initial
from ..construct.precompile import compile_kernels as compile_repair
from ..construct.warm_start import warm_start
from ..core.arrays import Plan
from ..core.instance import Instance
from ..core.precompile import compile_kernels as compile_evaluation
from ..core.traits import Traits
from ..encode.builder import EncodedShop
from ..encode.calendars import HORIZON
from ..jit.rng import new_rng
from ..planning_input import PlanningInput
from ..search.selection import SolverChoice
from ..solvers import BUILT_IN, SOLVERS
from ..solvers.general import GENERAL
from ..solvers.protocol import KernelCall, Parameters


@dataclass
class SampleRun:
    """A sample, and the solvers to try on it. They go by name, so that it can be sent to another process."""

    sample: PlanningInput
    traits: Traits
    solvers: dict[str, Parameters]

    @classmethod
    def of(cls, sample: PlanningInput, method: SolverChoice) -> "SampleRun":
        general = {GENERAL.name: GENERAL.parameters()} if method.then_general or method.solver.uses_general else {}
        return cls(sample, method.traits, general | {method.solver.name: method.parameters})

    def for_another_process(self) -> "SampleRun":
        """Without custom solvers, which only this process knows, and without what the shop has cached."""
        built_in = {name: given for name, given in self.solvers.items() if name in BUILT_IN}
        return SampleRun(replace(self.sample, shop=self.sample.shop.model_copy()), self.traits, built_in)

    def tasks(self) -> list[Callable[[], object]]:
        """They may run in any order. Two workers take them from opposite ends, so the short ones are in the middle."""
        general, specialist = [], []
        for name, given in self.solvers.items():
            calls = (partial(self._call, call, given) for call in SOLVERS[name].kernel_calls)
            (general if name == GENERAL.name else specialist).extend(calls)
        return [*general[:1], *specialist, *general[1:], self._time_and_repair, self._build_initial]

    def call_all(self) -> None:
        for task in self.tasks():
            task()

    @cached_property
    def _start(self) -> tuple[Instance, Plan]:
        """The lots one after another. This takes no kernel, so no worker waits for another's."""
        model = EncodedShop(self.sample, HORIZON, {})
        shop, known = model.shop, warm_start(model)
        lots = shop.ops["lot"]
        is_entry = (shop.lots["first"][lots] == np.arange(len(lots))) | (not shop.rules.keep_batches)
        plan = known.plan._replace(sequence=np.flatnonzero(is_entry & (known.plan.sizes[lots] > 0)))
        return Instance(shop, known.frozen_prefix, plan, model.units, self.traits, False), plan

    def _call(self, call: KernelCall, parameters: Parameters) -> None:
        instance, plan = self._start
        if len(plan.sequence):  # solvers take it that there is work
            instance.repaired = instance.score(plan)
            call(instance, plan.copy(), new_rng(0), parameters)

    def _time_and_repair(self) -> None:
        instance, plan = self._start
        compile_evaluation(instance.shop, plan.copy(), self.traits)
        compile_repair(instance.shop, plan.copy())

    def _build_initial(self) -> None:
        build_initial(self.sample, self.traits)
