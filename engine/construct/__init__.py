"""The first plan of a revision: warm start, repair and dispatching."""
