// Time on the Gantt: the axis, the grid, closed time, downtime and the now line.

import { extent } from "./draw-work.js";
import { drawIcon } from "./icons.js";
import { DAY, HOUR, MINUTE } from "./time.js";

export const AXIS_HEIGHT = 46;
const STEPS = [
  ...[1, 2, 5, 10, 15, 30].map((minutes) => minutes * MINUTE),
  ...[1, 2, 3, 6, 12].map((hours) => hours * HOUR),
  ...[1, 2, 7, 14, 28, 91, 182, 364, 728, 1456].map((days) => days * DAY),
];

/** The fine ticks, and the coarse ones that are named above them. */
export function axisTicks({ plan: { zone }, view }) {
  const step = STEPS.find((seconds) => (seconds / view.span) * view.width >= 62) ?? STEPS.at(-1);
  const fine = zone.ticks(view.start, view.end, step);
  if (step < DAY) {
    const days = zone.ticks(view.start, view.end, DAY);
    return { fine: fine.map((t) => [t, zone.clock(t)]), coarse: days.map((t) => [t, zone.day(t)]) };
  }
  const years = fine.filter((t, index) => !index || zone.year(t) !== zone.year(fine[index - 1]));
  return {
    fine: fine.map((t) => [t, step < 7 * DAY && view.width > 600 ? zone.day(t).replace(/ \D+$/, "") : zone.date(t)]),
    coarse: step < 7 * DAY
      ? zone.ticks(view.start, view.end, 7 * DAY).map((t) => [t, `Week of ${zone.date(t)}`])
      : years.map((t) => [t, String(zone.year(t))]),
  };
}

export function drawGrid(pen, { view, rows, ticks, now }) {
  const { theme } = pen;
  pen.rect(0, view.scroll, Math.max(0, Math.min(view.width, view.x(now))), view.height, theme.shade);
  for (const [time] of ticks.fine) pen.rect(Math.round(view.x(time)), view.scroll, 1, view.height, theme.grid);
  for (const [time] of ticks.coarse) pen.rect(Math.round(view.x(time)), view.scroll, 1, view.height, theme.line);
  for (const row of rows) {
    pen.rect(0, row.y + row.height - 1, view.width, 1, theme.line);
    for (const lane of row.lanes?.values() ?? []) pen.rect(0, Math.round(lane.y), view.width, 1, theme.grid);
  }
}

/** Drawn over the work, which pauses there. */
export function drawStops(pen, { view, stops }) {
  const { context, theme } = pen;
  for (const stop of stops) {
    const seen = extent(view, stop.start, stop.end);
    const top = Math.max(stop.y, view.scroll - 2);
    const height = Math.min(stop.y + stop.height - 1, view.scroll + view.height + 2) - top;
    const down = stop.kind === "down";
    if (!seen || height <= 0 || (!down && seen.width < 2)) continue;
    const area = [seen.left, top, Math.max(1, seen.width), height];
    const [ground, colour] = down ? [theme.panel, theme.late] : [theme.raised, theme.faint];
    context.globalAlpha = 0.8;
    pen.rect(...area, ground);
    context.globalAlpha = down ? 0.5 : 0.22;
    pen.rect(...area, pen.hatch(colour, 9, down));
    context.globalAlpha = 1;
    if (down) pen.frame(...area, colour);
    if (seen.width < 26) continue;
    pen.font(11, 600);
    const word = seen.width < 76 ? "" : down ? "Down" : "Closed";
    const size = word ? pen.measure(word) + 16 : 12;
    const [x, y] = [seen.left + (seen.width - size) / 2, top + height / 2];
    pen.box(x - 5, y - 9, size + 10, 18, 9, ground);
    pen.text(word, x + 16, y + 0.5, down ? colour : theme.muted);
    drawIcon(context, stop.kind, x, y - 6, 12);
  }
}

export function drawAxis(pen, { view, ticks, now, plan }) {
  const { theme } = pen;
  pen.rect(0, 0, view.width, AXIS_HEIGHT, theme.panel);
  pen.rect(0, AXIS_HEIGHT - 1, view.width, 1, theme.line);
  pen.font(12, 650);
  ticks.coarse.forEach(([time, name], index) => {
    const next = view.x(ticks.coarse[index + 1]?.[0] ?? Infinity);
    pen.rect(Math.round(view.x(time)), 5, 1, 17, theme.line);
    // A day's name stays in view until the next day pushes it out.
    pen.text(name, Math.min(Math.max(0, view.x(time)) + 7, next - pen.measure(name) - 7), 14, theme.ink);
  });
  const nowX = Math.round(view.x(now));
  pen.font(11, 450);
  for (const [time, name] of ticks.fine) {
    const [x, half] = [view.x(time), pen.measure(name) / 2];
    if (Math.abs(x - nowX) > half + 28 && x > half && x < view.width - half) pen.text(name, x - half, 34, theme.muted);
  }
  if (nowX < 0 || nowX > view.width) return;
  pen.rect(nowX - 1, AXIS_HEIGHT - 4, 2, view.height + 4, theme.accent);
  pen.plate(plan.zone.clock(now), nowX, 33, view.width, theme.accent);
}
