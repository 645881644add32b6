"""A study as one HTML file, with its plots drawn in SVG and nothing to fetch."""

import math
from html import escape

from .results import MEASURES, Interval, Study
from .table import difference_text, interval_text, mean_text, number_text, scope_text, settings_text, tuning_text

_WIDTH, _LEFT, _RIGHT, _ROW = 560, 190, 30, 28
_STYLE = """
:root { color-scheme: light dark; --ink: #1c2430; --soft: #5b6675; --line: #d9dee5; --paper: #fff;
        --mark: #2166ac; --worse: #b2432b; --better: #1b7f4d; }
@media (prefers-color-scheme: dark) { :root { --ink: #e6eaf0; --soft: #9aa6b5; --line: #39424e; --paper: #14181e;
        --mark: #7ab4f5; --worse: #f08c73; --better: #5fcf98; } }
body { font: 15px/1.5 system-ui, sans-serif; color: var(--ink); background: var(--paper);
       max-width: 1100px; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { margin-bottom: 0 } h2 { margin: 2rem 0 .25rem; font-size: 1.15rem } p, figcaption, small { color: var(--soft) }
.scroll { overflow-x: auto } table { border-collapse: collapse; width: 100%; overflow-wrap: normal }
th, td { padding: .35rem .7rem; border-bottom: 1px solid var(--line); text-align: right; vertical-align: top }
td { font-variant-numeric: tabular-nums; white-space: nowrap } th:first-child { text-align: left }
small { display: block; font-weight: normal }
.plots { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), 1fr)); gap: 1rem 2rem }
figure { margin: 0 } svg { width: 100%; max-width: 560px } text { fill: var(--ink); font-size: 12px }
.grid { stroke: var(--line) } .zero { stroke: var(--soft) } .run { fill: var(--mark); opacity: .35 }
.mean { stroke: var(--ink); stroke-width: 2.5 } .unclear, .worse, .better { fill: currentColor; stroke: currentColor }
.unclear { color: var(--soft) } .worse { color: var(--worse) } .better { color: var(--better) }
"""


def render_study(study: Study) -> str:
    names, reference = study.shown_measures(), escape(study.reference)
    sections = "".join(
        f'<h2>{MEASURES[name]}</h2><div class="plots">{_runs_plot(study, name)}{_differences_plot(study, name)}</div>'
        for name in names
    )
    return f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(study.shop)}: policies compared</title><style>{_STYLE}</style>
<h1>{escape(study.shop)}: policies compared</h1>
<p>{escape(study.description)}</p>
<p>{scope_text(study)}{tuning_text(study)}. On each seed every policy met the same orders, noise and breakdowns. Less is
better throughout. Under each mean is its difference from <b>{reference}</b> with a 95% interval, starred where that
leaves out zero.</p>
<div class="scroll">{_table(study, names)}</div>
{sections}
</html>
"""


def _table(study: Study, names: list[str]) -> str:
    rows = ["<tr><th>Policy" + "".join(f"<th>{MEASURES[name]}" for name in names)]
    for policy in study.policies:
        rows.append(f'<tr><th scope="row">{escape(policy.label)}<small>{escape(settings_text(policy))}</small>')
        for measure in map(policy.measures.get, names):
            difference = difference_text(measure) if measure and measure.difference else ""
            rows.append(f"<td>{mean_text(measure)}<small>{difference}</small>")
    return f"<table>{''.join(rows)}</table>"


def _runs_plot(study: Study, name: str) -> str:
    measures = {policy.label: policy.measures[name] for policy in study.policies if name in policy.measures}
    axis = _Axis([value for measure in measures.values() for value in measure.by_seed])
    rows = {}
    for label, measure in measures.items():
        runs = (
            f'<circle class="run" cx="{axis.x(value)}" cy="{number % 5 * 3 - 6}" r="3.5">'
            f"<title>seed {seed}: {number_text(value)}</title></circle>"
            for number, (seed, value) in enumerate(zip(study.seeds, measure.by_seed, strict=True))
        )
        rows[label] = "".join(runs) + f'<path class="mean" d="M{axis.x(measure.mean)} -10v20"/>'
    return _figure("Each run, and the mean", axis, rows)


def _differences_plot(study: Study, name: str) -> str:
    measures = {policy.label: policy.measures.get(name) for policy in study.policies}
    intervals = {label: measure.difference for label, measure in measures.items() if measure and measure.difference}
    if not intervals:
        return ""
    axis = _Axis([end for interval in intervals.values() for end in _ends(interval)])
    rows = {}
    for label, interval in intervals.items():
        kind = "unclear" if not interval.excludes_zero else "worse" if interval.mean > 0 else "better"
        low, high = map(axis.x, _ends(interval))
        rows[label] = (
            f'<g class="{kind}"><title>{interval_text(interval)}</title><circle cx="{axis.x(interval.mean)}" r="4"/>'
            f'<path d="M{low} -5v10M{low} 0H{high}M{high} -5v10" stroke-width="2"/></g>'
        )
    return _figure(f"Less {study.reference}, with 95% intervals: right of zero is worse", axis, rows)


def _ends(interval: Interval) -> tuple[float, float]:
    if interval.low is None or interval.high is None:
        return interval.mean, interval.mean
    return interval.low, interval.high


class _Axis:
    """Round ticks that cover the values and zero."""

    def __init__(self, values: list[float]) -> None:
        low, high = min(0, *values), max(0, *values)
        rough = (high - low or 5) / 5
        power = 10 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= rough)
        first = math.floor(low / step)
        self.ticks = [number * step for number in range(first, max(first + 1, math.ceil(high / step)) + 1)]

    def x(self, value: float) -> float:
        share = (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return round(_LEFT + share * (_WIDTH - _LEFT - _RIGHT), 1)


def _figure(caption: str, axis: _Axis, rows: dict[str, str]) -> str:
    bottom = _ROW * len(rows) + 4
    parts = [
        f'<path class="{"grid" if tick else "zero"}" d="M{axis.x(tick)} 0V{bottom}"/>'
        f'<text x="{axis.x(tick)}" y="{bottom + 16}" text-anchor="middle">{tick:,.10g}</text>'
        for tick in axis.ticks
    ]
    for number, (label, marks) in enumerate(rows.items()):
        short = label if len(label) <= 24 else label[:12] + "…" + label[-11:]
        name = f'<text x="{_LEFT - 10}" y="4" text-anchor="end"><title>{escape(label)}</title>{escape(short)}</text>'
        parts.append(f'<g transform="translate(0 {_ROW * number + _ROW // 2 + 2})">{name}{marks}</g>')
    caption = escape(caption)
    picture = f'<svg viewBox="0 0 {_WIDTH} {bottom + 24}" role="img" aria-label="{caption}">{"".join(parts)}</svg>'
    return f"<figure><figcaption>{caption}</figcaption>{picture}</figure>"
