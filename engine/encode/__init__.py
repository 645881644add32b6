"""From a planning input to the arrays that kernels read."""
