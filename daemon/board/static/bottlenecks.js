// Which machines hold the plant up: load and waiting by group and machine, ranked, and by day.

import { byId, el, fill } from "./dom.js";
import { icon } from "./icons.js";
import { isOpen, limited, opener } from "./lists.js";
import { byLoad, loadBetween, loadOf, queueBetween } from "./load.js";
import { link, place } from "./place.js";
import { DAY, duration, HOUR } from "./time.js";
import { count, number, percent } from "./words.js";

const MOST_DAYS = 42;
const MOST_ROWS = 60;
const hours = (seconds) => (seconds >= HOUR ? `${number(seconds / HOUR)} h` : seconds >= 60 ? duration(seconds) : "–");
const meanWait = ({ waiting, operations }) => waiting / (operations || 1);
const COLUMNS = {
  load: { title: "Load", about: "The share of its open time that it works or is set up", order: byLoad },
  work: { title: "Work", about: "Hours of work and set-ups in the whole plan", order: (a, b) => b.work - a.work },
  wait: {
    title: "Mean wait",
    about: "From when an operation is ready until it gets the machine",
    order: (a, b) => meanWait(b) - meanWait(a),
  },
  lateness: {
    title: "Lateness",
    about: "Each late order's lateness, shared among the places where it waits",
    order: (a, b) => b.lateness - a.lateness,
  },
};

export function showBottlenecks(plan) {
  const { ranked, until } = loadOf(plan);
  const { by, days: shown } = place();
  const sort = Object.hasOwn(COLUMNS, by ?? "") ? by : "load";
  const again = (changes) => link({ view: "load", by, days: shown, ...changes });
  const days = daysOf(plan);
  const cell = shown === "queue" ? queueCells(ranked, days) : loadCell;
  const line = (entry, depth) => row(entry, depth, days, cell);
  const sorted = (entries) => [...entries].sort(COLUMNS[sort].order);
  const rows = limited("bottlenecks", sorted(ranked), MOST_ROWS, (entry) => [
    line(entry, "whole"),
    isOpen(groupKey(entry)) && sorted(entry.members).map((member) => line(member, "member")),
  ]);
  const more = ranked.length > MOST_ROWS && rows.pop();
  const choice = (value, words) =>
    el("a.button", { href: again({ days: value }), "aria-current": shown === value && "true" }, words);
  const heading = ([name, { title, about }]) =>
    el(
      `th.${name}`,
      { scope: "col", title: about, "aria-sort": name === sort && "descending" },
      el("a", { href: again({ by: name }) }, title),
    );
  fill(
    byId("load"),
    el("header", el("p", verdict(ranked[0])), el("div.group", choice(undefined, "Load by day"), choice("queue", "Queue by day"))),
    el(
      "div.sheet",
      el(
        "table",
        el(
          "thead",
          el(
            "tr",
            el("th", { scope: "col" }, "Group or machine"),
            Object.entries(COLUMNS).map(heading),
            days.map((day) => dayHeading(day, plan)),
          ),
        ),
        el("tbody", rows),
      ),
      more,
    ),
    el(
      "footer.muted",
      `Load is measured until ${plan.zone.moment(until, plan.time)}, when nine tenths of the work is done. A queue is the mean number of lots that wait.`,
    ),
  );
}

function verdict(top) {
  if (!top?.work) return "No work is planned.";
  const waits = meanWait(top) >= 60 && `, and work waits ${duration(meanWait(top))} for it on average`;
  return [el("b", top.name), ` is the most loaded, at ${percent(top.load)}`, waits, "."];
}

function daysOf({ zone, time, end }) {
  const edges = zone.ticks(time, Math.min(end, time + MOST_DAYS * DAY) + DAY, DAY);
  return edges
    .slice(1)
    .map((next, index) => ({ start: Math.max(edges[index], time), end: next }))
    .filter(({ start }) => start < end);
}

function dayHeading({ start }, { zone }) {
  return el("th.day", { scope: "col", title: zone.day(start) }, el("small", zone.weekday(start)), zone.date(start).split(" ")[0]);
}

const groupKey = ({ kind, name }) => `load/${kind}/${name}`;

function row(entry, depth, days, cell) {
  const { name, kind, members, fill: fullness } = entry;
  const note = [
    members.length ? count(members.length, kind) : kind !== "machine" && kind,
    fullness && `loads ${percent(fullness)} full`,
  ];
  const fold = members.length
    ? el("button.fold", { ...opener(groupKey(entry)), "aria-label": `Members of ${name}` }, icon("fold"))
    : el("i.fold");
  return el(
    `tr.${depth}`,
    el(
      "th",
      { scope: "row" },
      el("div", fold, el("a", { href: link({ rows: name }) }, el("b", name), el("small", note.filter(Boolean).join(" · ")))),
    ),
    el("td.load", el("div", el("span.meter", { style: `--share:${entry.load.toFixed(3)}` }), percent(entry.load))),
    el("td.work", hours(entry.work)),
    el("td.wait", meanWait(entry) >= 60 ? duration(meanWait(entry)) : "–"),
    el(entry.lateness >= 60 ? "td.lateness.some" : "td.lateness", hours(entry.lateness)),
    days.map((day) => {
      const [text, share] = cell(entry, day);
      if (share === null) return el("td.day.shut", { title: "Closed or down" });
      const href = link({ rows: name, from: Math.round(day.start), to: day.end });
      return el("td.day", el(share > 0.7 ? "a.hot" : "a", { href, style: `--share:${share.toFixed(2)}` }, text));
    }),
  );
}

/** A day's text, and how strongly it is coloured. */
function loadCell(entry, { start, end }) {
  const load = loadBetween(entry, start, end);
  // Cubed, since the difference between 85% and 100% matters more than that between 20% and 50%.
  return [load >= 0.005 ? String(Math.round(100 * load)) : "", load === null ? null : load ** 3];
}

function queueCells(ranked, days) {
  const longest = Math.max(
    1,
    ...ranked.map((entry) => Math.max(...days.map(({ start, end }) => queueBetween(entry, start, end)))),
  );
  return (entry, { start, end }) => {
    const lots = queueBetween(entry, start, end);
    return [lots >= 0.05 ? lots.toFixed(lots < 9.95 ? 1 : 0) : "", Math.max(0, lots / longest)];
  };
}
