"""One timed run of the peer, from a given schedule."""

from typing import NamedTuple

from ortools.sat.python import cp_model

from .facts import Facts, Placement, Statement
from .loads import Loads, fits_loads
from .lots import Lots
from .routes import Routes, fits_pyjobshop

# Completing a hint is not counted against the peer, but must end.
HINT_SECONDS = 60


class Unstated(Exception):
    """None of the peer's models can state the problem."""


class Found(NamedTuple):
    seconds: float
    value: float
    placements: list[Placement]


def state(facts: Facts, first: list[Placement]) -> Statement:
    """The most specific of the models that fit."""
    if fits_pyjobshop(facts):
        return Routes(facts)
    if fits_loads(facts):
        return Loads(facts, first)
    if facts.shop.keep_batches and any(placed.start == placed.end for placed in first):
        raise Unstated("under keep_batches the peer's models need every step to take time")
    return Lots(facts)


def hint(statement: Statement, first: list[Placement]) -> float | None:
    """Give every variable its value in this schedule, and return what the model makes it worth, if it allows it.

    CP-SAT takes a whole hint as its first solution, and may drop a partial one.
    """
    decisions = {variable.index: (variable, int(value)) for variable, value in statement.decisions(first)}
    model, settled = statement.model, statement.model.clone()
    for index, (_, value) in decisions.items():
        settled.add(settled.get_int_var_from_proto_index(index) == value)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = HINT_SECONDS
    if solver.solve(settled) != cp_model.OPTIMAL:
        for variable, value in decisions.values():
            model.add_hint(variable, value)
        return None
    for index, value in enumerate(solver.response_proto.solution):
        model.add_hint(model.get_int_var_from_proto_index(index), value)
    return solver.objective_value * statement.unit


class _Trace(cp_model.CpSolverSolutionCallback):
    def __init__(self, statement: Statement) -> None:
        super().__init__()
        self._statement, model = statement, statement.model
        # After presolve, the value that CP-SAT reports may lie above its solution's, so it is added up again.
        proto = model.proto
        goal = proto.floating_point_objective if proto.has_floating_point_objective() else proto.objective
        variables = [model.get_int_var_from_proto_index(index) for index in goal.vars]
        self._objective = cp_model.LinearExpr.weighted_sum(variables, list(goal.coeffs)) + goal.offset
        self.found: list[Found] = []

    def on_solution_callback(self) -> None:
        value = self.float_value(self._objective) * self._statement.unit
        self.found.append(Found(self.wall_time, value, self._statement.placements(self.value)))


def run(statement: Statement, **parameters: float) -> tuple[list[Found], bool]:
    """Each solution with the time at which it came, and whether the last is proven best in the model."""
    solver, trace = cp_model.CpSolver(), _Trace(statement)
    for name, value in parameters.items():
        setattr(solver.parameters, name, value)
    status = solver.solve(statement.model, trace)
    if status == cp_model.MODEL_INVALID:
        raise Unstated(f"CP-SAT refuses the model: {solver.solution_info()}")
    return trace.found, status == cp_model.OPTIMAL
