"""Crauwels' section 6: the generations of the genetic algorithm."""

from typing import NamedTuple

import numpy as np

from ....core.arrays import Array
from ....jit.kernel import copy_into, kernel, subkernel
from ....jit.rng import below, shuffle
from ...single_machine.line import Line
from ..genetic import scale_linearly, swap_section
from .moore import MooreWorkspace, copy_row, early_weight
from .neighbourhoods import BEST, TRIAL
from .starts import decode


class Population(NamedTuple):
    genes: Array
    """Two populations, which take turns as parents and children."""
    fitness: Array
    """The early weight of each chromosome of the newest population."""
    pool: Array
    best_copies: float
    """Of linear scaling; 0 for none."""
    sections: int
    section_length: int
    mutations: float
    """Expected in a generation."""


@subkernel
def _fill_pool(population: Population) -> bool:
    """Deterministic sampling. False where all are equally fit, which ends the run."""
    fitness, size = population.fitness, len(population.fitness)
    total, varied = 0.0, False
    for value in fitness:
        total, varied = total + value, varied | (value != fitness[0])
    if not varied:
        return False
    if population.best_copies > 0:
        scale_linearly(fitness, population.best_copies)
    filled = 0
    for index in range(size):
        fitness[index] *= size / total
        while fitness[index] >= 1 and filled < size:
            population.pool[filled], fitness[index], filled = index, fitness[index] - 1, filled + 1
    for place in range(filled, size):
        chosen, largest = 0, -np.inf
        for index in range(size):
            if fitness[index] > largest:
                chosen, largest = index, fitness[index]
        population.pool[place], fitness[chosen] = chosen, largest - 1
    return True


@kernel
def breed(population: Population, rng: Array, side: int) -> bool:
    """Fill this side of `genes` with the children of the other. False where the population has converged."""
    if not _fill_pool(population):
        return False
    parents, children = population.genes[1 - side], population.genes[side]
    size, length = children.shape
    shuffle(rng, population.pool, size)
    for index in range(size):
        copy_into(children[index], parents[population.pool[index]], length)
    for index in range(1, size, 2):
        for _ in range(population.sections):
            begin = below(rng, length)
            swap_section(children[index - 1], children[index], begin, min(length, begin + population.section_length))
    for _ in range(int(population.mutations + below(rng, 1000) / 1000)):
        children[below(rng, size), below(rng, length)] ^= 1
    return True


@kernel
def evaluate(line: Line, workspace: MooreWorkspace, genes: Array, fitness: Array, rows: Array) -> None:
    record = early_weight(line, rows[BEST])
    for index in range(len(genes)):
        fitness[index] = decode(line, workspace, genes[index], rows[TRIAL])
        if fitness[index] > record + 1e-9:
            record = fitness[index]
            copy_row(rows[BEST], rows[TRIAL])
