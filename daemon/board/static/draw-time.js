// Time on the Gantt: the axis, the grid, closed time, downtime and the now line.

import { drawIcon } from "./icons.js";
import { DAY, HOUR, MINUTE } from "./time.js";

export const AXIS_HEIGHT = 46;
const STEPS = [
  ...[1, 2, 5, 10, 15, 30].map((minutes) => minutes * MINUTE),
  ...[1, 2, 3, 6, 12].map((hours) => hours * HOUR),
  ...[1, 2, 7, 14, 28, 91, 182, 364, 728, 1456].map((days) => days * DAY),
];

/** The fine ticks, and the coarse ones that are named above them. */
export function axisTicks({ plan, view }) {
  const { zone } = plan;
  const dayShare = plan.end - plan.time > DAY ? view.timeline.length(plan.time, plan.end) / (plan.end - plan.time) : 1;
  const pixels = (seconds) => (seconds * view.width) / view.span;
  // Folds shorten days, and hours are of use only under a day that has room for its name.
  const fits = (seconds) =>
    seconds < DAY ? pixels(seconds) >= 62 && pixels(DAY * dayShare) >= 100 : pixels(seconds * dayShare) >= 50;
  const step = STEPS.find(fits) ?? STEPS.at(-1);
  const every = (seconds, name) => unfolded(view.timeline, zone.ticks(view.start, view.end, seconds), seconds, name);
  if (step < DAY) return { fine: every(step, (t) => zone.clock(t)), coarse: every(DAY, (t) => zone.day(t)) };
  if (step < 7 * DAY) {
    const fine = every(step, (t) => zone.day(t).replace(/ \D+$/, ""));
    return { fine, coarse: every(7 * DAY, (t) => `Week of ${zone.date(t)}`) };
  }
  const fine = every(step, (t) => zone.date(t));
  const years = fine.map(([time]) => [time, String(zone.year(time))]);
  return { fine, coarse: years.filter(([, year], index) => year !== years[index - 1]?.[1]) };
}

/** A fold has no hours. Of the days that begin in it, the last begins where it ends. */
function unfolded(timeline, times, step, name) {
  return times.flatMap((time) => {
    const fold = timeline.foldAround(time);
    if (!fold) return [[time, name(time)]];
    return step >= DAY && time + step > fold.end ? [[fold.end, name(fold.end)]] : [];
  });
}

export function drawGrid(pen, { view, rows, layout, ticks, now, row: picked }) {
  const { theme } = pen;
  pen.rect(0, view.scroll, Math.max(0, Math.min(view.width, view.x(now))), view.height, theme.shade);
  for (const [time] of ticks.fine) pen.rect(Math.round(view.x(time)), view.scroll, 1, view.height, theme.grid);
  for (const [time] of ticks.coarse) pen.rect(Math.round(view.x(time)), view.scroll, 1, view.height, theme.line);
  for (const { y, height, folded } of layout.headings) {
    if (!folded) pen.rect(0, y, view.width, height, theme.grid);
    pen.rect(0, y + height - 1, view.width, 1, theme.line);
  }
  for (const row of rows.filter(({ isThin }) => !isThin)) {
    if (row.resource === picked) pen.frame(-1, row.y, view.width + 2, row.height - 1, theme.accent);
    pen.rect(0, row.y + row.height - 1, view.width, 1, theme.line);
    for (const lane of row.lanes?.values() ?? []) pen.rect(0, Math.round(lane.y), view.width, 1, theme.grid);
  }
}

/** The part of each stop, and of each stretch of overtime, that is on the screen. */
function stopsInView({ view, layout }) {
  return layout.stops.flatMap((stop) => {
    const top = Math.max(stop.y, view.scroll - 2);
    const height = Math.min(stop.y + stop.height - 1, view.scroll + view.height + 2) - top;
    const seen = height > 0 && view.extent(stop.start, stop.end);
    return seen && (stop.kind === "down" || seen.width >= 2) ? [{ ...stop, ...seen, top, height }] : [];
  });
}

export function drawStops(pen, scene) {
  const { context, theme } = pen;
  for (const { left, top, width, height, kind } of stopsInView(scene)) {
    const area = [left, top, Math.max(1, width), height];
    const down = kind === "down";
    context.globalAlpha = kind === "closed" ? 0.8 : 0.12;
    pen.rect(...area, { closed: theme.raised, down: theme.late, overtime: theme.good }[kind]);
    context.globalAlpha = down ? 0.45 : 0.25;
    if (width >= 6 && kind !== "overtime") pen.rect(...area, pen.hatch(down ? theme.late : theme.faint, 9, down));
    context.globalAlpha = 1;
    if (kind !== "closed") pen.frame(...area, down ? theme.late : theme.good);
  }
}

export function nameStops(pen, scene) {
  const { theme } = pen;
  pen.font(11, 600);
  for (const { left, top, width, height, kind, isEndKnown } of stopsInView(scene)) {
    if (width < 26 || height < 18 || kind === "overtime") continue;
    const down = kind === "down";
    const words = down ? (isEndKnown ? ["Down"] : ["Down, end not known", "Down?"]) : ["Closed"];
    const word = words.find((choice) => pen.measure(choice) + 38 <= width) ?? "";
    const size = word ? pen.measure(word) + 16 : 12;
    const [x, y] = [left + (width - size) / 2, top + height / 2];
    pen.box(x - 5, y - 9, size + 10, 18, 9, down ? theme.late : theme.raised);
    pen.text(word, x + 16, y + 0.5, down ? theme.panel : theme.muted);
    drawIcon(pen.context, kind, x, y - 6, 12);
  }
}

export function drawAxis(pen, { view, ticks, now, plan }) {
  const { theme } = pen;
  pen.rect(0, 0, view.width, AXIS_HEIGHT, theme.panel);
  pen.rect(0, AXIS_HEIGHT - 1, view.width, 1, theme.line);
  pen.font(12, 650);
  ticks.coarse.forEach(([time, name], index) => {
    const [x, next] = [view.x(time), view.x(ticks.coarse[index + 1]?.[0] ?? Infinity)];
    const room = pen.measure(name) + 7;
    pen.rect(Math.round(x), 5, 1, 17, theme.line);
    // A day's name stays in view until the next day pushes it out.
    if (x <= 0 || x + room < next) pen.text(name, Math.min(Math.max(0, x) + 7, next - room), 14, theme.ink);
  });
  const nowX = Math.round(view.x(now));
  pen.font(11, 450);
  // From the right, so that of two names at the edges of a fold the morning's is kept.
  let free = view.width;
  for (const [time, name] of [...ticks.fine].reverse()) {
    const [x, half] = [view.x(time), pen.measure(name) / 2];
    if (Math.abs(x - nowX) <= half + 28 || x < half || x + half > free) continue;
    pen.text(name, x - half, 34, theme.muted);
    free = x - half - 8;
  }
  for (const { start, end } of view.timeline.folds) {
    const seen = view.extent(start, end);
    if (seen) pen.rect(seen.left, AXIS_HEIGHT - 4, seen.width, 3, pen.hatch(theme.muted, 5));
  }
  if (nowX < 0 || nowX > view.width) return;
  pen.rect(nowX - 1, AXIS_HEIGHT - 4, 2, view.height + 4, theme.accent);
  pen.plate(plan.zone.clock(now), nowX, 33, view.width, theme.accent);
}
