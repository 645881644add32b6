// The headline figures of the plan.

import { byId, el, fill } from "./dom.js";
import { tag } from "./icons.js";
import { loadOf } from "./load.js";
import { link } from "./place.js";
import { duration } from "./time.js";
import { count, number, objective, percent } from "./words.js";

export function showFigures(plan, isTrial) {
  const { score, solver, revision } = plan.schedule;
  const { name, format } = objective(score.objective);
  const setups = [...plan.operations.values()].filter(({ setup }) => setup);
  const searched = solver.seconds < 1 ? `${Math.round(solver.seconds * 1000)} ms` : `${number(solver.seconds)} s`;
  fill(
    byId("figures"),
    onTime(plan),
    figure(name, format(score.value), boundNote(score, format)),
    bottleneck(plan),
    figure(
      "Set-ups ahead",
      number(setups.length),
      setups.length ? `${duration(score.setup_seconds ?? 0)} in all` : "none needed",
    ),
    figure(
      "Work ends",
      plan.operations.size ? plan.zone.moment(plan.end, plan.time) : "–",
      count(plan.operations.size, "operation"),
    ),
    isTrial ? figure("Revision", "–", "only a what-if") : figure("Revision", number(revision), `${solver.name}, ${searched}`),
  );
}

function onTime({ orders, late, unscheduled }) {
  const notes = [
    late.length > 0 && tag("late", `${number(late.length)} late`),
    unscheduled.size > 0 && tag("late", `${number(unscheduled.size)} not scheduled`),
  ];
  return figure(
    "On time",
    [number(orders.size - late.length), el("small", ` of ${count(orders.size + unscheduled.size, "order")}`)],
    notes.some(Boolean) ? notes : tag("good", "none late"),
  );
}

function bottleneck(plan) {
  const { ranked } = loadOf(plan);
  if (ranked.length < 2 || !ranked[0].work) return null;
  const [{ name, load }] = ranked;
  return el(
    "a.figure.named",
    { href: link({ view: "load" }), title: name },
    el("h2", "Most loaded"),
    el("strong", name),
    el("p", `${percent(load)} of its open time`),
  );
}

function boundNote({ value, bound }, format) {
  if (bound == null) return "no bound known";
  return value <= bound + 1e-9 ? tag("good", "proven best") : `bound ${format(bound)}`;
}

function figure(name, value, note) {
  return el("div.figure", el("h2", name), el("strong", value), el("p", note));
}
