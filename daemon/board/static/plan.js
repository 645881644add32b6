// A published schedule, indexed for drawing: times as numbers, and operations by machine, order and oven load.

import { merged } from "./spans.js";
import { parseTime, Zone } from "./time.js";

export const operationKey = (order, lot, step) => `${lot}/${step}/${order}`;
export const byName = new Intl.Collator("en", { numeric: true }).compare;
const span = (given) => ({ ...given, start: parseTime(given.start), end: parseTime(given.end) });

export function readPlan(schedule, colours) {
  const time = parseTime(schedule.time);
  const plan = {
    schedule,
    time,
    start: time,
    end: time,
    zone: Zone.named(schedule.timezone ?? "UTC"),
    machines: new Map((schedule.machines ?? []).map((outlook) => [outlook.id, readMachine(outlook)])),
    orders: new Map(schedule.orders.map((outcome) => [outcome.id, readOrder(outcome)])),
    operations: new Map(),
    families: [...new Set(schedule.operations.map((operation) => operation.family ?? ""))].sort(byName),
    colours,
  };
  plan.families.forEach((family) => colours.of(family));
  for (const given of schedule.operations) addOperation(plan, given);
  shortenNames([...plan.orders.values()]);
  plan.late = [...plan.orders.values()].filter((order) => order.late > 0).sort((a, b) => b.late - a.late);
  return plan;
}

function readMachine({ id, capacity, family, setup, closed = [], down = [] }) {
  const times = { setup: setup && span(setup), closed: closed.map(span), down: down.map(span) };
  return { id, capacity, family, ...times, stops: merged([...times.closed, ...times.down]), operations: [], loads: new Map() };
}

function readOrder({ id, completion, due, late_seconds: late = 0, reason, weight }) {
  const times = { completion: parseTime(completion), due: parseTime(due) };
  return { id, short: id, ...times, late, reason, weight, operations: [], split: false, lastStep: 1 };
}

/** For narrow bars: a name's last number where no other order has it, and else its last letters. */
function shortenNames(orders) {
  const numbers = orders.map(({ id }) => /\d{3,6}$/.exec(id.slice(-7))?.[0]);
  const uses = new Map();
  for (const digits of numbers) uses.set(digits, (uses.get(digits) ?? 0) + 1);
  orders.forEach((order, index) => {
    const digits = numbers[index];
    if (digits && uses.get(digits) === 1) order.short = /\d{7}$/.test(order.id) ? `…${digits}` : digits;
    else if (order.id.length > 5) order.short = `…${[...order.id].slice(-4).join("")}`;
  });
}

function addOperation(plan, given) {
  if (!plan.machines.has(given.machine)) plan.machines.set(given.machine, readMachine({ id: given.machine }));
  if (!plan.orders.has(given.order)) plan.orders.set(given.order, readOrder({ id: given.order }));
  const machine = plan.machines.get(given.machine);
  const owner = plan.orders.get(given.order);
  const { lot = 1, step = 1 } = given;
  const family = given.family ?? "";
  const start = parseTime(given.start);
  const operation = {
    key: operationKey(given.order, lot, step),
    owner,
    lot,
    step,
    family,
    colour: plan.colours.of(family),
    machine: machine.id,
    quantity: given.quantity,
    size: given.load,
    /** The seconds from the beginning of its set-up to its start. */
    setup: given.setup_start == null ? 0 : Math.max(0, start - parseTime(given.setup_start)),
    start,
    end: parseTime(given.end),
    running: given.status === "running",
    frozen: given.frozen,
    pinned: given.pinned,
    moved: given.moved,
    load: null,
    // The layout sets these.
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

/** What a machine is doing at `now`, as a sign's name and a few words. */
export function machineState(machine, now, zone) {
  const covers = (period) => period.start <= now && now < period.end;
  const down = machine.down.find(covers);
  if (down) return ["down", `Down until ${zone.moment(down.end, now)}`];
  const closed = machine.closed.find(covers);
  if (closed) return ["closed", `Opens ${zone.moment(closed.end, now)}`];
  const running = machine.operations.filter((operation) => operation.running);
  if (running.length) return ["running", running.length > 1 ? `${running.length} orders` : running[0].owner.id];
  return machine.setup ? ["setup", "Setting up"] : ["idle", "Idle"];
}
