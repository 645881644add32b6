"""Compiling a shop's kernels before its first deadline."""
