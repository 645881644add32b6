// The headline figures of the plan.

import { byId, el, fill } from "./dom.js";
import { icon } from "./icons.js";
import { duration } from "./time.js";
import { count, number, objective } from "./words.js";

export function showFigures(plan) {
  const { score, solver, revision } = plan.schedule;
  const { name, format } = objective(score.objective);
  const late = plan.late.length;
  const setups = [...plan.operations.values()].filter(({ setup }) => setup);
  const searched = solver.seconds < 1 ? `${Math.round(solver.seconds * 1000)} ms` : `${number(solver.seconds)} s`;
  fill(
    byId("figures"),
    figure(
      "On time",
      [number(plan.orders.size - late), el("small", ` of ${count(plan.orders.size, "order")}`)],
      late ? el("span.tag.late", icon("late"), `${number(late)} late`) : el("span.tag.good", icon("good"), "none late"),
    ),
    figure(name, format(score.value), boundNote(score, format)),
    figure("Set-ups ahead", number(setups.length), setups.length ? `${duration(score.setup_seconds ?? 0)} in all` : "none needed"),
    figure("Work ends", plan.operations.size ? plan.zone.moment(plan.end, plan.time) : "–", count(plan.operations.size, "operation")),
    figure("Revision", number(revision), `${solver.name}, ${searched}`),
  );
}

function boundNote({ value, bound }, format) {
  if (bound == null) return "no bound known";
  return value <= bound + 1e-9 ? el("span.tag.good", icon("good"), "proven best") : `bound ${format(bound)}`;
}

function figure(name, value, note) {
  return el("div.figure", el("h2", name), el("strong", value), el("p", note));
}
