"""What `job_shop` still imports."""

from ..chan.parameters import ChanParameters
from ..millas.parameters import MillasParameters
from ..rules.parameters import Rule, RuleParameters

__all__ = ["ChanParameters", "MillasParameters", "Rule", "RuleParameters"]
