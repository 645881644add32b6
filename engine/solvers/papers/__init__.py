"""The published algorithms, selectable by name. `auto` takes none of them."""

from . import basnet, chan, crauwels, jordan, millas, rules

SOLVERS = tuple(solver for paper in (crauwels, jordan, basnet, millas, chan, rules) for solver in paper.SOLVERS)
