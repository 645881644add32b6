// The Gantt's measure of time. Nights and weekends, when every machine is closed, fold into narrow bands.

import { firstEndingAfter, gaps, merged } from "./spans.js";
import { HOUR, MINUTE } from "./time.js";

const SHORTEST_FOLD = 2 * HOUR;
const FOLDED_LENGTH = 45 * MINUTE;

/** A place is a distance along the timeline, in seconds. */
export class Timeline {
  #places = [];

  static folded(plan) {
    const open = [...plan.machines.values()].flatMap(({ closed }) => gaps(merged(closed), -Infinity, Infinity));
    const shut = open.length ? gaps(merged(open), -Infinity, Infinity) : [];
    return new Timeline(shut.filter(({ start, end }) => end - start >= SHORTEST_FOLD));
  }

  constructor(folds = []) {
    this.folds = folds;
    let saved = 0;
    for (const { start, end } of folds) {
      this.#places.push({ start: start - saved, end: start - saved + FOLDED_LENGTH });
      saved += end - start - FOLDED_LENGTH;
    }
  }

  placeOf(time) {
    return carry(time, this.folds, this.#places);
  }

  timeAt(place) {
    return carry(place, this.#places, this.folds);
  }

  length(start, end) {
    return this.placeOf(end) - this.placeOf(start);
  }

  foldAround(time) {
    const fold = this.folds[firstEndingAfter(this.folds, time)];
    return fold?.start < time ? fold : null;
  }
}

/** Takes a value from one scale to another, which run alike outside the stretches that they pair. */
function carry(value, from, to) {
  const index = firstEndingAfter(from, value);
  if (index < from.length && value > from[index].start) {
    const share = (value - from[index].start) / (from[index].end - from[index].start);
    return to[index].start + share * (to[index].end - to[index].start);
  }
  return index ? to[index - 1].end + value - from[index - 1].end : value;
}
