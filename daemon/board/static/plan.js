// A published schedule, indexed for drawing: times as numbers, and operations by resource, order and oven load.
// A resource is a machine, a crew or a tool.

import { byName, shortenNames } from "./names.js";
import { merged } from "./spans.js";
import { parseTime, Zone } from "./time.js";

export const operationKey = (order, lot, step) => `${lot}/${step}/${order}`;
const span = (given) => ({ ...given, start: parseTime(given.start), end: parseTime(given.end) });
const byId = (items) => new Map(items.map((item) => [item.id, item]));

export function readPlan(schedule, colours) {
  const time = parseTime(schedule.time);
  const resources = (kind) => byId((schedule[`${kind}s`] ?? []).map((outlook) => readResource(kind, outlook)));
  const plan = {
    schedule,
    time,
    start: time,
    end: time,
    zone: Zone.named(schedule.timezone ?? "UTC"),
    machines: resources("machine"),
    crews: resources("crew"),
    tools: resources("tool"),
    orders: byId(schedule.orders.map(readOrder)),
    unscheduled: new Map((schedule.unscheduled ?? []).map((item) => [item.order, item])),
    operations: new Map(),
    families: [...new Set(schedule.operations.map((operation) => operation.family ?? ""))].sort(byName),
    colours,
  };
  colours.assign(plan.families);
  for (const given of schedule.operations) addOperation(plan, given);
  for (const setup of [...plan.machines.values()].flatMap(({ setups }) => setups)) {
    for (const kind of ["crew", "tool"]) resourceOf(plan, kind, setup[kind])?.setups.push({ ...setup });
  }
  plan.resources = [...plan.machines.values(), ...plan.crews.values(), ...plan.tools.values()];
  const orders = [...plan.orders.values()];
  shortenNames(orders);
  for (const order of orders) {
    order.operations.sort((a, b) => a.lot - b.lot || a.step - b.step);
    for (const part of order.parts) plan.orders.get(part.order)?.assemblies.push(order);
  }
  const harm = ({ late, weight }) => (schedule.score.objective === "late_orders" ? weight : weight * late);
  plan.late = orders.filter((order) => order.late > 0).sort((a, b) => harm(b) - harm(a) || b.late - a.late);
  return plan;
}

function readResource(kind, { id, group, capacity, count = 1, unlimited, family, setup, ...given }) {
  const [closed, down, overtime, unlisted] = ["closed", "down", "overtime", "unlisted"].map((name) =>
    (given[name] ?? []).map(span),
  );
  // A crew works on while only some of it are away.
  const stops = merged([...closed, ...down.filter((period) => (period.count ?? count) >= count)]);
  // Those that are under way. A crew may have several.
  const setups = setup ? [{ ...span(setup), family: family ?? "", machine: id }] : [];
  const times = { setups, closed, down, overtime, unlisted, stops, stopsWith: new Map() };
  return { kind, id, group, capacity, count, unlimited, ...times, operations: [], loads: new Map() };
}

function readOrder({ id, completion, due, release, late_seconds: late = 0, reason, weight = 1, after = [], holds = [] }) {
  const times = { completion: parseTime(completion), due: parseTime(due), release: parseTime(release) };
  holds = holds.map(({ until, step = 1, reason }) => ({ until: parseTime(until), step, reason }));
  const parts = after.map(({ order, step = 1 }) => ({ order, step }));
  return {
    id,
    short: id,
    ...times,
    late,
    reason,
    weight,
    holds,
    parts,
    assemblies: [],
    operations: [],
    split: false,
    lastStep: 1,
  };
}

function resourceOf(plan, kind, id) {
  const resources = plan[`${kind}s`];
  if (id != null && !resources.has(id)) resources.set(id, readResource(kind, { id }));
  return resources.get(id);
}

/** Work that needs a crew stops when either stops. */
function stopsOf(machine, crew) {
  if (!crew) return machine.stops;
  if (!machine.stopsWith.has(crew)) machine.stopsWith.set(crew, merged([...machine.stops, ...crew.stops]));
  return machine.stopsWith.get(crew);
}

function addOperation(plan, given) {
  if (!plan.orders.has(given.order)) plan.orders.set(given.order, readOrder({ id: given.order }));
  const machine = resourceOf(plan, "machine", given.machine);
  const [crew, setupCrew] = [given.crew, given.setup_crew].map((id) => resourceOf(plan, "crew", id));
  const owner = plan.orders.get(given.order);
  const { lot = 1, step = 1 } = given;
  const family = given.family ?? "";
  const start = parseTime(given.start);
  const before = (time) => (time == null ? 0 : Math.max(0, start - parseTime(time)));
  const operation = {
    key: operationKey(given.order, lot, step),
    given,
    owner,
    lot,
    step,
    family,
    colour: plan.colours.of(family),
    machine: machine.id,
    quantity: given.quantity,
    size: given.load,
    /** The seconds to its start from the beginning of its set-up, and from the end of it. */
    setup: before(given.setup_start),
    afterSetup: before(given.setup_end),
    start,
    end: parseTime(given.end),
    stops: stopsOf(machine, crew),
    setupStops: stopsOf(machine, setupCrew),
    running: given.status === "running",
    paused: Boolean(given.paused),
    held: Boolean(given.held),
    frozen: Boolean(given.frozen),
    pinned: Boolean(given.pinned),
    moved: Boolean(given.moved),
    load: null,
    /** On the row of a crew or tool stands a copy, which says what for: "work" or "setup". */
    use: null,
    // The layout sets these. A height of 0 means that its row is not shown.
    y: 0,
    height: 0,
  };
  plan.operations.set(operation.key, operation);
  plan.start = Math.min(plan.start, operation.start);
  plan.end = Math.max(plan.end, operation.end);
  machine.operations.push(operation);
  owner.operations.push(operation);
  owner.split ||= lot > 1;
  owner.lastStep = Math.max(owner.lastStep, step);
  if (machine.capacity && operation.end > operation.start) addToLoad(machine, given.batch, operation);
  addUses(operation, crew, setupCrew, resourceOf(plan, "tool", given.tool));
}

function addToLoad(machine, batch, operation) {
  if (!machine.loads.has(batch)) {
    machine.loads.set(batch, { start: operation.start, end: operation.end, members: [], share: 0 });
  }
  const load = (operation.load = machine.loads.get(batch));
  load.members.push(operation);
  load.end = Math.max(load.end, operation.end);
  load.share += (operation.size ?? 0) / machine.capacity;
}

function addUses(operation, crew, setupCrew, tool) {
  const { start, setup, afterSetup, setupStops, load } = operation;
  const copy = (use, changes) => ({ ...operation, load: null, use, ...changes });
  tool?.operations.push(copy("work"));
  if (setup) {
    const times = { start: start - setup, end: start - afterSetup, setup: 0, stops: setupStops };
    setupCrew?.operations.push(copy("setup", { ...times, running: false }));
  }
  // An oven's load takes its crew once.
  if (!load || load.members[0] === operation) crew?.operations.push(copy("work", { setup: 0 }));
}
