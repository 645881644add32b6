// The answer to a what-if: the score on both sides, who gains, who slips and what moves.

import { el } from "./dom.js";
import { tag } from "./icons.js";
import { limited } from "./lists.js";
import { link } from "./place.js";
import { duration, parseTime } from "./time.js";
import { count, number, objective } from "./words.js";

const MOST_ORDERS = 8;

/** Lateness decides, since a new due date can change that and nothing else. */
function sorted({ orders }) {
  const shifts = orders.map(({ order, before, after, late_seconds_before: wasLate = 0, late_seconds_after: late = 0 }) => {
    [before, after] = [before, after].map(parseTime);
    const verdict =
      after === null ? "leave" : before === null ? "join" : (late - wasLate || after - before) < 0 ? "gain" : "slip";
    return { order, before, after, wasLate, late, verdict };
  });
  shifts.sort((a, b) => Math.abs(b.late - b.wasLate) - Math.abs(a.late - a.wasLate));
  return Object.fromEntries(
    ["gain", "slip", "leave", "join"].map((name) => [name, shifts.filter(({ verdict }) => verdict === name)]),
  );
}

export function marksOfAnswer(answer, plan) {
  const marks = new Map();
  for (const { order, before, after } of sorted(answer).slip) {
    for (const { key, end } of plan.orders.get(order).operations) if (end === after && after > before) marks.set(key, "delayed");
  }
  for (const { key, moved } of plan.operations.values()) if (moved) marks.set(key, "moved");
  return marks;
}

export function outcomeTags(answer) {
  const { gain, slip } = sorted(answer);
  const tags = [
    gain.length > 0 && tag("good", `${count(gain.length, "order")} ${gain.length > 1 ? "gain" : "gains"}`),
    slip.length > 0 && tag("delayed", `${count(slip.length, "order")} ${slip.length > 1 ? "slip" : "slips"}`),
    answer.moved > 0 && tag("moved", `${count(answer.moved, "operation")} would move`),
  ];
  return el(
    "div.tags",
    tags.some(Boolean) ? tags : el("span.muted", answer.orders.length ? "no other order is touched" : "no order gains or slips"),
  );
}

/** `changes` are those that were tried, each with its events. */
export function outcome(answer, plan, changes) {
  const { name, format } = objective(answer.after.objective);
  const shifts = sorted(answer);
  const late = plan.late.length;
  const wereLate = Object.values(shifts)
    .flat()
    .reduce((sum, shift) => sum + (shift.wasLate > 0) - (shift.late > 0), late);
  const titles = { leave: "Leave the plan", join: "Join the plan", slip: "Slip", gain: "Gain" };
  return [
    el("dl.dates", pair(name, answer.before.value, answer.after.value, format), pair("Late orders", wereLate, late, number)),
    outcomeTags(answer),
    idle(answer, changes).map(({ words }) => el("p.fault", `This changes nothing: ${words}`)),
    (plan.schedule.warnings ?? []).slice(0, MOST_ORDERS).map(({ message }) => el("p.fault", message)),
    Object.entries(titles).map(
      ([verdict, title]) =>
        shifts[verdict].length > 0 && [
          el("h3", title),
          limited(`trial/${verdict}`, shifts[verdict], MOST_ORDERS, (shift) => line(shift, plan)),
        ],
    ),
  ];
}

/** The changes of which the shop would ignore every event. */
function idle({ ignored = [] }, changes) {
  let position = 0;
  return changes.filter(({ events }) => events.map(() => ignored.includes(++position)).every(Boolean));
}

function pair(name, before, after, format) {
  const trend = after < before ? ".better" : after > before ? ".worse" : "";
  return el(
    "div",
    el("dt", name),
    el("dd", trend && el("span.muted", `${format(before)} → `), el(`span${trend}`, format(after))),
  );
}

function line({ order, before, after, wasLate, late }, { zone, time }) {
  const move =
    before && after && after !== before && `${duration(Math.abs(after - before))} ${after > before ? "later" : "sooner"}`;
  const verdict = late ? tag("late", `${duration(late)} late`) : after && wasLate > 0 && tag("good", "on time");
  return el(
    "a.shift",
    { href: link({ order }) },
    el("header", el("b", order), verdict),
    after &&
      el(
        "p.muted",
        [`Complete ${zone.moment(after, time)}`, move, late > 0 && before && !wasLate && "was on time"]
          .filter(Boolean)
          .join(", "),
      ),
  );
}
