// Says whether what is on the screen can be trusted, and if not, why.

import { byId, fill } from "./dom.js";
import { icon } from "./icons.js";
import { duration, MINUTE } from "./time.js";

const OVERTAKEN = 5 * MINUTE;
const BEHIND_MS = 8000;

export function showStatus(feed, plan, now) {
  const trouble = findTrouble(feed, plan, now);
  const state = trouble ? "Stale" : feed.connected ? "Live" : "Connecting";
  document.body.dataset.state = state.toLowerCase();
  fill(byId("status"), state);
  byId("stale").hidden = !trouble;
  const shown = plan && ` This is revision ${plan.schedule.revision}, of ${plan.zone.moment(plan.time, now)}.`;
  fill(byId("stale"), trouble && [icon("late"), trouble, shown]);
  byId("polling").hidden = Boolean(trouble) || !feed.isPolling;
}

function findTrouble({ connected, pulse, failures, behindSince }, plan, now) {
  if (!pulse) return failures ? "rebatch cannot be reached. Trying again." : null;
  if (!connected) return "The connection to rebatch is lost. Trying again.";
  if (!pulse.current) return "rebatch cannot read the schedules from Kafka. Trying again.";
  if (behindSince !== null && performance.now() - behindSince > BEHIND_MS)
    return "A newer plan could not be fetched. Trying again.";
  if (plan?.schedule.clock !== "wall") return null;
  const overtaken = Math.max(plan.time, firstExpectation(plan));
  // With no event, the daemon revises a plan only when its shop's `refresh` has passed.
  if (now <= Math.max(overtaken, plan.time + (plan.schedule.refresh ?? 0)) + OVERTAKEN) return null;
  return `Time overtook this plan ${duration(Math.floor((now - overtaken) / MINUTE) * MINUTE)} ago, and no revision has come.`;
}

/** When the plan next expects a report from the floor. A working daemon revises it soon after, report or not. */
function firstExpectation(plan) {
  let first = Infinity;
  for (const { running, start, end } of plan.operations.values()) first = Math.min(first, running ? end : start);
  return first;
}
