// The next jobs of one machine, crew or tool in large type, for a screen beside it.

import { actionButton, el, fill } from "./dom.js";
import { icon, stateTags, tag } from "./icons.js";
import { limited } from "./lists.js";
import { link } from "./place.js";
import { progressOf, stateOf, unlistedName } from "./states.js";
import { count, helpersOf, lotName, number, part, percent } from "./words.js";

const MOST_JOBS = 5;

export function showMachine(section, plan, { kind, id }, now) {
  const resource = plan[`${kind}s`].get(id);
  const back = el("a.button", { href: link() }, "All machines");
  if (!resource) return fill(section, el("header", el("h1", id), back), el("div.empty", `This shop has no such ${kind}`));
  const [state, words] = stateOf(resource, plan, now);
  const jobs = jobsOf(resource);
  const next = jobs.find((job) => !job[0].running);
  const about = { resource: `${kind}/${id}` };
  const cards = [
    resource.unlisted.map((work) =>
      otherCard(
        plan,
        { ...work, stops: resource.stops },
        unlistedName(work, plan),
        "It takes the machine until it is reported finished",
        now,
      ),
    ),
    resource.setups.map((setup) =>
      otherCard(plan, { ...setup, stops: resource.stops }, `Set-up for ${setup.family}`, setupNote(setup, id), now, setup.family),
    ),
    limited(`jobs/${kind}/${id}`, jobs, MOST_JOBS, (job) =>
      jobCard(plan, job, job[0].running ? "Now" : job === next ? "Next" : "Then", now),
    ),
  ]
    .flat(Infinity)
    .filter(Boolean);
  fill(
    section,
    el(
      "header",
      el("h1", id),
      tag(state, state === "running" ? "Running" : words),
      el(
        "div.actions",
        state === "down" ? actionButton("up", about, "Report it back") : actionButton("down", about, "Report it down"),
        kind !== "tool" && actionButton("overtime", about, "Add overtime"),
      ),
      back,
    ),
    el(
      "div.tags.ahead",
      ["down", "overtime"].map((name) => ahead(resource, name, plan, now)),
    ),
    cards.length ? el("ol", cards) : el("div.empty", "No work is planned here"),
  );
}

function ahead(resource, name, { zone }, now) {
  const periods = resource[name].filter(({ start, end }) => (name === "down" ? start : end) > now).slice(0, 3);
  return periods.map(({ start, end }) =>
    tag(name === "down" ? "down" : "good", `${name === "down" ? "Down" : "Overtime"} ${zone.span(start, end, now)}`),
  );
}

/** An oven's load is one job. Steps of no length take no machine, so they are none. */
function jobsOf(resource) {
  if (resource.capacity) return [...resource.loads.values()].map((load) => load.members);
  const work = resource.operations.filter(({ start, end, running }) => running || end > start);
  return work.sort((a, b) => a.start - b.start).map((operation) => [operation]);
}

function setupNote({ machine, crew, tool }, own) {
  return Object.entries({ on: machine, by: crew, with: tool })
    .filter(([, id]) => id != null && id !== own)
    .map((words) => words.join(" "))
    .join(" · ");
}

function card({ colour, turn, done, what, when }) {
  const style = `--family:${colour};--done:${(100 * (done ?? 0)).toFixed(1)}%`;
  return el(done == null ? "li.job" : "li.job.now", { style }, el("span.turn", turn), el("div.what", what), el("div.when", when));
}

function underWay({ zone }, { start, end }, now) {
  return [el("strong", `until ${zone.moment(end, now)}`), el("span", `since ${zone.moment(start, now)}`)];
}

/** What takes the machine and is no operation of the plan. */
function otherCard(plan, work, title, note, now, family) {
  const colour = family == null ? "var(--faint)" : plan.colours.of(family);
  const what = [el("strong.many", title), el("div.tags", note)];
  return card({ colour, turn: "Now", done: progressOf(work, now), what, when: underWay(plan, work, now) });
}

function jobCard(plan, members, turn, now) {
  const [first] = members;
  const { zone } = plan;
  const isLoad = members.length > 1;
  const prepared = members.find(({ setup }) => setup);
  const { done } = first.given;
  const facts = [
    first.use && `${first.use === "setup" ? "set up" : "on"} ${first.machine}`,
    [...new Set(members.map(({ family }) => family))].join(", "),
    count(
      members.reduce((sum, { quantity }) => sum + quantity, 0),
      "unit",
    ),
    !isLoad && done > 0 && `${number(done)} done`,
    !isLoad && part(first),
    first.load?.share && `${percent(first.load.share)} full`,
    ...helpersOf(prepared ?? first).map(([role, id]) => `${role.toLowerCase()} ${id}`),
  ];
  const member = (operation) =>
    el("span", operation.owner.late > 0 && icon("late"), lotName(operation), el("small", ` ×${number(operation.quantity)}`));
  const what = [
    isLoad ? el("strong.many", members.map(member)) : el("strong", first.owner.id),
    el(
      "div.tags",
      el("span", facts.filter(Boolean).join(" · ")),
      members.some(({ owner }) => owner.late) && tag("late"),
      !first.running && stateTags(first),
    ),
  ];
  if (first.running)
    return card({ colour: first.colour, turn, done: progressOf(first, now), what, when: underWay(plan, first, now) });
  const note = prepared
    ? tag("setup", `set up from ${zone.moment(prepared.start - prepared.setup, now)}`)
    : el("span", `until ${zone.moment(first.end, now)}`);
  return card({ colour: first.colour, turn, what, when: [el("strong", zone.moment(first.start, now)), note] });
}
