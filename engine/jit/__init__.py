"""Compiling and caching kernels, and their random numbers."""
