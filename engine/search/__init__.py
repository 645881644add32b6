"""Choosing a solver, and driving it within a budget."""
