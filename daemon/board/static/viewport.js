// The stretch of time and of rows on the screen.

import { DAY, HOUR, MINUTE } from "./time.js";

const SHORTEST = 2 * MINUTE;
const LONGEST = 4400 * DAY;
const NOW_AT = 0.07;
const READABLE_BAR = 76;
const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

export class Viewport {
  start = 0;
  span = DAY;
  width = 1;
  height = 1;
  scroll = 0;
  /** Whether the view moves along with the now line. */
  following = true;

  get end() {
    return this.start + this.span;
  }

  x(time) {
    return ((time - this.start) / this.span) * this.width;
  }

  time(x) {
    return this.start + (x / this.width) * this.span;
  }

  pan(pixels) {
    if (!pixels) return;
    this.start = this.time(pixels);
    this.following = false;
  }

  /** Zooms about `x`, or else about the now line or the middle. */
  zoom(factor, x) {
    if (x !== undefined) this.following = false;
    x ??= this.width * (this.following ? NOW_AT : 0.5);
    const anchor = this.time(x);
    this.span = clamp(this.span / factor, SHORTEST, LONGEST);
    this.start = anchor - (x / this.width) * this.span;
  }

  show(start, end) {
    this.span = clamp((end - start) * 1.12, SHORTEST, LONGEST);
    this.start = (start + end - this.span) / 2;
    this.following = false;
  }

  /** From now on, as much of the plan as leaves a typical bar room for its name. */
  showNext(plan) {
    const lengths = [...plan.operations.values()].map(({ start, end }) => end - start).filter(Boolean);
    const typical = lengths.sort((a, b) => a - b)[lengths.length >> 1];
    const whole = (plan.end - plan.time) / (0.97 - NOW_AT);
    this.span = typical ? clamp(Math.min(whole, (typical * this.width) / READABLE_BAR), SHORTEST, LONGEST) : 8 * HOUR;
    this.following = true;
  }

  /** Keeps the view on the now line if it follows it, and near the plan if it does not. */
  settle(plan, now, contentHeight) {
    if (this.following) this.start = now - this.span * NOW_AT;
    const earliest = Math.min(plan.start, now) - this.span * 0.9;
    this.start = clamp(this.start, earliest, Math.max(plan.end, now) - this.span * 0.05);
    this.scroll = clamp(this.scroll, 0, Math.max(0, contentHeight - this.height));
  }
}
