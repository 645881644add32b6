"""A schedule as people and their programs take it away."""
