"""Annealing in sweeps through time, in which a move costs the same however large the plant is.

Each sweep draws a deadline for every order, a little past its present completion or its due date (`targets`). A
backward pass turns those into each operation's latest start, and into the price of a second's delay to it (`backward`).
A forward pass then times the plan batch by batch (`forward`). Before each batch it tries moves at the fronts of the
queues (`moves`). Everything earlier has its exact time, and everything later is summed up in latest starts and prices,
so a move is judged on the few operations that it shifts (`segments`). It is taken if it keeps the latest starts and
lowers the price.

No order passes its deadline, so the random slack in the deadlines is the only way uphill. That is slice sampling of
the Boltzmann distribution, with the prices leading it downhill.
"""
