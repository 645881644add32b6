"""A schedule as arrays: the form in which it is made, checked, kept and encoded."""

from .columns import ABSENT, OPERATION, OUTCOME, Columns, StepLabel
from .schedule import ColumnarSchedule

__all__ = ["ABSENT", "OPERATION", "OUTCOME", "ColumnarSchedule", "Columns", "StepLabel"]
