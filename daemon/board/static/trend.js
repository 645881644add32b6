// The score and its lower bound over the revisions that the board has seen.

import { byId, el, fill } from "./dom.js";
import { parseTime } from "./time.js";
import { objective } from "./words.js";

const WIDTH = 1000;
const HEIGHT = 100;

export function showTrend(plan, history) {
  const kind = plan.schedule.score.objective;
  const points = history.filter((revision) => revision.objective === kind);
  byId("trend").hidden = points.length === 0;
  if (!points.length) return;
  const times = points.map((point) => parseTime(point.time));
  const [first, last] = [times[0], times.at(-1)];
  const top = Math.max(...points.map((point) => point.value));
  // The latest value gets some width of its own, or a fresh jump would hide in the edge.
  const x = (index) => (last > first ? (times[index] - first) / (last - first) : index / points.length) * WIDTH * 0.97;
  const steps = (name) => {
    let path = "";
    points.forEach((point, index) => {
      if (point[name] == null) return;
      const y = (HEIGHT - (point[name] / (top || 1)) * HEIGHT).toFixed(1);
      path += points[index - 1]?.[name] == null ? `M${x(index).toFixed(1)} ${y}` : `V${y}`;
      path += `H${index + 1 < points.length ? x(index + 1).toFixed(1) : WIDTH}`;
    });
    return path;
  };
  const { format } = objective(kind);
  const score = steps("value");
  const label = `The score went from ${format(points[0].value)} to ${format(points.at(-1).value)}`;
  fill(
    byId("trend-plot"),
    el("div.scale", el("span", top ? format(top) : ""), el("span", "0")),
    el(
      "svg",
      { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none", role: "img", "aria-label": label },
      el("path.area", { d: `${score}V${HEIGHT}H0z` }),
      el("path.score", { d: score }),
      el("path.bound", { d: steps("bound") }),
    ),
    el("div.dates", el("span", plan.zone.moment(first, last)), el("span", plan.zone.clock(last))),
  );
}
