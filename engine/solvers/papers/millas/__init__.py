"""Millas and Vosniakos: transfer batches in a job shop."""
