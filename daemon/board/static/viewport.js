// The stretch of time and of rows on the screen.

import { gaps } from "./spans.js";
import { DAY, HOUR, MINUTE } from "./time.js";
import { Timeline } from "./timeline.js";

const SHORTEST = 2 * MINUTE;
const LONGEST = 4400 * DAY;
const NOW_AT = 0.07;
// Pixels for a typical bar: enough for an order's name, and the least that is worth it to see the whole plan.
const BAR = { readable: 72, least: 58 };
const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

export class Viewport {
  timeline = new Timeline();
  /** The left edge's place on the timeline, and the length that is in view. */
  origin = 0;
  span = DAY;
  width = 1;
  height = 1;
  scroll = 0;
  /** Whether the view moves along with the now line. */
  following = true;
  /** Whether the zoom is still the board's own choice. */
  fitted = true;
  /** The view to come back to after a look at something else, or null. */
  home = null;

  get start() {
    return this.time(0);
  }

  get end() {
    return this.time(this.width);
  }

  x(time) {
    return ((this.timeline.placeOf(time) - this.origin) / this.span) * this.width;
  }

  time(x) {
    return this.timeline.timeAt(this.#place(x));
  }

  /** The pixels that a stretch of time covers, or null. Whole pixels are sharp and quick to fill. */
  extent(start, end) {
    const from = Math.round(this.x(start));
    const to = Math.round(this.x(end));
    if (to < 0 || from > this.width) return null;
    const left = Math.max(from, -8);
    return { left, width: Math.min(to, this.width + 8) - left };
  }

  /** The extents of work that pauses for `stops`. */
  pieces(start, end, stops) {
    const worked = gaps(stops, start, end);
    return (worked.length ? worked : [{ start, end }]).map((part) => this.extent(part.start, part.end)).filter(Boolean);
  }

  /** The middle of the view stays where it is. */
  useTimeline(timeline) {
    this.origin = timeline.placeOf(this.time(this.width / 2)) - this.span / 2;
    this.timeline = timeline;
  }

  pan(pixels) {
    if (!pixels) return;
    this.origin = this.#place(pixels);
    this.following = false;
  }

  /** Zooms about `x`, or else about the now line or the middle. */
  zoom(factor, x) {
    if (x !== undefined) this.following = false;
    x ??= this.width * (this.following ? NOW_AT : 0.5);
    const anchor = this.#place(x);
    this.span = clamp(this.span / factor, SHORTEST, LONGEST);
    this.origin = anchor - (x / this.width) * this.span;
    this.fitted = false;
  }

  /** Centres a stretch of time, and shows at least `span`. */
  show(start, end, span = 0) {
    const length = this.timeline.length(start, end);
    this.span = clamp(Math.max(span, length * 1.12), SHORTEST, LONGEST);
    this.origin = this.timeline.placeOf(start) + (length - this.span) / 2;
    this.following = this.fitted = false;
  }

  lookAway() {
    const { start, span, scroll, following, fitted } = this;
    this.home ??= { start, view: { span, scroll, following, fitted } };
  }

  comeBack() {
    if (this.home) Object.assign(this, this.home.view, { origin: this.timeline.placeOf(this.home.start), home: null });
  }

  /** From now on, as much of the plan as leaves a typical bar room for its name, and at least its first work. */
  showNext(plan) {
    const operations = [...plan.operations.values()];
    const lengths = operations.map(({ start, end }) => this.timeline.length(start, end)).filter(Boolean);
    const typical = lengths.sort((a, b) => a - b)[lengths.length >> 1];
    const until = (time) => this.timeline.length(plan.time, time) / (0.97 - NOW_AT);
    const spanFor = (pixels) => (typical * this.width) / pixels;
    const readable = until(plan.end) <= spanFor(BAR.least) ? until(plan.end) : spanFor(BAR.readable);
    // Where work is planned just in time, the hours ahead may be empty. They then get under half of the chart.
    const idle = until(Math.max(plan.time, operations[0]?.start ?? 0));
    this.span = typical
      ? clamp(Math.max(readable, Math.min(2 * idle + readable / 2, until(plan.end))), SHORTEST, LONGEST)
      : 8 * HOUR;
    this.following = this.fitted = true;
  }

  /** Keeps the view on the now line if it follows it, and near the plan if it does not. */
  settle(plan, now, contentHeight) {
    const { timeline, span } = this;
    if (this.following) this.origin = timeline.placeOf(now) - span * NOW_AT;
    const earliest = timeline.placeOf(Math.min(plan.start, now)) - span * 0.9;
    this.origin = clamp(this.origin, earliest, timeline.placeOf(Math.max(plan.end, now)) - span * 0.05);
    this.scroll = clamp(this.scroll, 0, Math.max(0, contentHeight - this.height));
  }

  #place(x) {
    return this.origin + (x / this.width) * this.span;
  }
}
