// One machine's next jobs in large type, for a screen beside it.

import { el, fill } from "./dom.js";
import { icon, stateTags, tag } from "./icons.js";
import { link } from "./place.js";
import { machineState } from "./plan.js";
import { count, number, part } from "./words.js";

const MOST_JOBS = 5;
const MOST_NAMES = 12;

export function showMachine(section, plan, id, now) {
  const machine = plan.machines.get(id);
  const back = el("a.button", { href: link() }, "All machines");
  if (!machine) return fill(section, el("header", el("h1", id), back), el("div.empty", "This shop has no such machine"));
  const [state, words] = machineState(machine, now, plan.zone);
  const jobs = jobsOf(machine);
  const next = jobs.find((job) => !job[0].running);
  const rest = jobs.length - MOST_JOBS;
  fill(
    section,
    el("header", el("h1", id), tag(state, state === "running" ? "Running" : words), back),
    jobs.length
      ? el("ol", jobs.slice(0, MOST_JOBS).map((job) => card(plan, job, job[0].running ? "Now" : job === next ? "Next" : "Then", now)))
      : el("div.empty", "No work is planned here"),
    rest > 0 && el("p.more", `and ${count(rest, machine.capacity ? "more load" : "more job")}`),
  );
}

/** An oven's load is one job. Steps of no length hold no machine, so they are none. */
function jobsOf(machine) {
  if (machine.capacity) return [...machine.loads.values()].map((load) => load.members);
  return machine.operations.filter(({ start, end, running }) => running || end > start).map((operation) => [operation]);
}

function card(plan, members, turn, now) {
  const [first] = members;
  const { zone } = plan;
  const prepared = members.find(({ setup }) => setup);
  const families = [...new Set(members.map(({ family }) => family))].join(", ");
  const units = count(members.reduce((sum, { quantity }) => sum + quantity, 0), "unit");
  const fullness = first.load?.share && `${Math.round(first.load.share * 100)}% full`;
  const done = Math.max(0, Math.min(1, (now - first.start) / (first.end - first.start || 1)));
  const name = ({ owner, lot }) =>
    el("span", owner.late > 0 && members.length > 1 && icon("late"), owner.id, owner.split && members.length > 1 && `/${lot}`);
  return el(
    `li.job${first.running ? ".now" : ""}`,
    { style: `--family:${first.colour};--done:${(done * 100).toFixed(1)}%` },
    el("span.turn", turn),
    el(
      "div.what",
      el(members.length > 1 ? "strong.many" : "strong", members.slice(0, MOST_NAMES).map(name), members.length > MOST_NAMES && `+${number(members.length - MOST_NAMES)}`),
      el(
        "div.tags",
        el("span", [families, units, members.length === 1 && part(first), fullness].filter(Boolean).join(" · ")),
        members.some(({ owner }) => owner.late) && tag("late"),
        !first.running && stateTags(first),
      ),
    ),
    el(
      "div.when",
      el("strong", first.running ? `until ${zone.moment(first.end, now)}` : zone.moment(first.start, now)),
      first.running
        ? el("span", `since ${zone.moment(first.start, now)}`)
        : prepared ? tag("setup", `set up from ${zone.moment(prepared.start - prepared.setup, now)}`) : el("span", `until ${zone.moment(first.end, now)}`),
    ),
  );
}
