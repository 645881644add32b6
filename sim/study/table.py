"""A study as plain text."""

from .policies import RULES
from .results import MEASURES, Interval, Measure, PolicyResult, Study


def study_lines(study: Study) -> list[str]:
    names = study.shown_measures()
    header = ["Policy", *(MEASURES[name] for name in names)]
    means = [[policy.label, *(mean_text(policy.measures.get(name)) for name in names)] for policy in study.policies]
    differences = [
        [policy.label, *(difference_text(policy.measures.get(name)) for name in names)]
        for policy in study.policies
        if policy.label != study.reference
    ]
    lines = [f"{study.shop}: {scope_text(study)}", "", *_aligned([header, *means])]
    if differences:
        lines += ["", f"Each less {study.reference}, seed by seed, with 95% intervals (* leaves out zero)", ""]
        lines += _aligned([header, *differences])
    settings = [f"  {policy.label}: {text}" for policy in study.policies if (text := settings_text(policy))]
    return lines + (["", f"Settings{tuning_text(study)}", *settings] if settings or tuning_text(study) else [])


def scope_text(study: Study) -> str:
    first, last = study.seeds[0], study.seeds[-1]
    return f"{study.orders:,} orders, " + (f"seed {first}" if first == last else f"means over seeds {first} to {last}")


def tuning_text(study: Study) -> str:
    count = len(study.tuning_seeds)
    if not count and any(policy.kind in RULES for policy in study.policies):
        return " (the rules are not tuned; --tuning-seeds does that)"
    return f" (rules tuned on {count} other seed{'s' if count > 1 else ''})" if count else ""


def settings_text(policy: PolicyResult) -> str:
    def shown(value: object) -> str:
        return f"{value:g}" if isinstance(value, float) else str(value).lower()

    return ", ".join(f"{key}={shown(value)}" for key, value in policy.settings.items())


def mean_text(measure: Measure | None) -> str:
    return "-" if measure is None else number_text(measure.mean)


def difference_text(measure: Measure | None) -> str:
    if measure is None or measure.difference is None:
        return "-"
    return interval_text(measure.difference) + ("*" if measure.difference.excludes_zero else " ")


def interval_text(interval: Interval) -> str:
    margin = "" if interval.high is None else f" ±{number_text(interval.high - interval.mean)}"
    return number_text(interval.mean, "+") + margin


def number_text(value: float, sign: str = "") -> str:
    return f"{value:{sign}z,.{0 if abs(value) >= 1000 else 1}f}"


def _aligned(rows: list[list[str]]) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]).rstrip() for row in rows]
