// Why a revision was made, in words, from its digest.

import { MINUTE, parseTime } from "./time.js";
import { count } from "./words.js";

// A routine report that delays work by less than this is no news.
const NOTABLE_DELAY = 15 * MINUTE;
// Of the events that are not routine, a schedule describes no more.
const MOST_DESCRIBED = 100;

// Each type's sign and wording, from the weightiest down. A wording gets the subject, and the time that it concerns.
const down =
  (word) =>
  (name, { ahead, period, until }) =>
    ahead ? `${word(name)} booked for ${period}` : `${word(name)}${until ? ` until ${until}` : ""}`;
const up =
  (word, back) =>
  (name, { ahead, period }) =>
    ahead ? `${word(name)} on ${period} called off` : `${name} is ${back}`;
const [downtime, absence] = [(name) => `Downtime on ${name}`, (name) => `Absence of ${name}`];
const NEWS = {
  "machine.down": ["down", down(downtime)],
  "crew.down": ["down", down(absence)],
  "tool.down": ["down", down(absence)],
  "machine.up": ["good", up(downtime, "back up")],
  "crew.up": ["good", up(absence, "back")],
  "tool.up": ["good", up(absence, "back")],
  "order.placed": ["placed", (name) => `Order ${name} placed`],
  "order.held": ["held", (name, { until }) => `Order ${name} put on hold${until ? ` until ${until}` : ""}`],
  "order.released": ["good", (name) => `Order ${name} released`],
  "operation.paused": ["paused", (name) => `Work on ${name} paused`],
  "overtime.added": ["good", (name, { period }) => `Overtime on ${name}${period ? `, ${period}` : ""}`],
  "overtime.cancelled": ["cancelled", (name) => `Overtime on ${name} called off`],
  "order.changed": ["changed", (name) => `Order ${name} changed`],
  "order.cancelled": ["cancelled", (name) => `Order ${name} cancelled`],
  "order.reopened": ["placed", (name) => `Order ${name} reopened`],
  "operation.pinned": ["pinned", (name) => `${name} pinned`],
  "operation.unpinned": ["pinned", (name) => `${name} unpinned`],
  "shop.defined": ["changed", () => "Shop defined"],
};
// The floor reports these all day long.
const ROUTINE = {
  "operation.finished": ["routine", (name) => `${name} finished a step`],
  "operation.started": ["routine", (name) => `${name} started a step`],
  "operation.progressed": ["routine", (name) => `${name} reported progress`],
  "setup.started": ["routine", (name) => `Set-up began on ${name}`],
  "clock.ticked": ["routine", () => "Time passed"],
};
const RANKING = [...Object.keys(NEWS), ...Object.keys(ROUTINE)];

const isRoutine = ({ type }) => Object.hasOwn(ROUTINE, type);

/** 0 for no news, 1 for a notable effect with no event of note, 2 for such an event, and 3 for one that had an effect. */
export function importance({ triggers, moved, longest_delay: delay, newly_late: late, recovered }) {
  const hasEffect = moved > 0 || delay >= NOTABLE_DELAY || late.length + recovered.length > 0;
  return (triggers.every(isRoutine) ? 0 : 2) + hasEffect;
}

/** Those that are not routine come first, and among them the one whose order or machine was touched the most. */
export function rankedTriggers({ triggers, effects }) {
  const ranked = triggers.map((trigger, index) => ({ ...trigger, effect: effects[index] })).reverse();
  return ranked.sort(
    (a, b) => isRoutine(a) - isRoutine(b) || b.effect - a.effect || RANKING.indexOf(a.type) - RANKING.indexOf(b.type),
  );
}

export const mainTrigger = (revision) => (revision.revision === 1 ? undefined : rankedTriggers(revision)[0]);

/** A trigger's sign and words. `time` is its revision's. */
export function describe({ type, about, start, until }, zone, time) {
  const [sign, words] = NEWS[type] ?? ROUTINE[type] ?? ["changed", (name) => `${type} ${name}`];
  [start, until] = [start, until].map(parseTime);
  const period = start && `${zone.day(start)} ${until ? zone.span(start, until, start) : zone.clock(start)}`;
  return { sign, words: words(about ?? "", { ahead: start > time + MINUTE, period, until: until && zone.moment(until, time) }) };
}

/** A revision's sign and words. `before` is the revision before it, if that is known. */
export function cause(revision, before, zone) {
  const trigger = mainTrigger(revision);
  if (revision.revision === 1) return { sign: "routine", words: "First plan" };
  if (!trigger && revision.moved > 0 && revision.value < before?.value)
    return { sign: "better", words: "A better plan was found" };
  // Further search may also gain in what the score does not show, such as set-ups or slack.
  if (!trigger) return { sign: "routine", words: revision.moved > 0 ? "Planned again, with no new event" : "Time passed" };
  const { sign, words } = describe(trigger, zone, parseTime(revision.time));
  const more = alike(trigger, revision) - 1;
  return { sign, words: more > 0 ? `${words}, and ${count(more, isRoutine(trigger) ? "more report" : "more event")}` : words };
}

/** How many of a revision's events are routine, or are not, as its main one is. A tick of the clock is neither. */
function alike(main, { events, triggers }) {
  if (isRoutine(main)) return events - triggers.filter(({ type }) => type === "clock.ticked").length;
  const notable = triggers.filter((trigger) => !isRoutine(trigger)).length;
  return notable < MOST_DESCRIBED ? notable : events;
}
