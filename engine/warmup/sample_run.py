"""Calling each kernel that a search will need, on a small sample of the shop."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

from ..construct.initial import InitialSolution, build_initial
from ..construct.precompile import compile_kernels as compile_repair
from ..core.precompile import compile_kernels as compile_evaluation
from ..core.traits import Traits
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
        """They may run in any order, and in different processes."""
        calls = [(call, given) for name, given in self.solvers.items() for call in SOLVERS[name].kernel_calls]
        return [*(partial(self._call, *each) for each in calls), self._repair, self._evaluate]

    def call_all(self) -> None:
        for task in self.tasks():
            task()

    @cached_property
    def _initial(self) -> InitialSolution:
        return build_initial(self.sample, self.traits)

    def _call(self, call: KernelCall, parameters: Parameters) -> None:
        initial = self._initial
        if len(initial.plan.sequence):  # set-ups alone may pass the horizon; solvers take it that there is work
            call(initial.instance, initial.plan.copy(), new_rng(0), parameters)

    def _evaluate(self) -> None:
        shop, plan = self._initial.instance.shop, self._initial.plan.copy()
        compile_evaluation(shop, plan, self.traits)

    def _repair(self) -> None:
        compile_repair(self._initial.instance.shop, self._initial.plan.copy())
