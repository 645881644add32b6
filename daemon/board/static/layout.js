// Where things stand vertically: a row for each machine, and each operation's place in its row.

import { byName } from "./plan.js";

const ROW = { least: 28, most: 150 };
const TALLEST_BAR = 62;
const MOST_LANES = 24;
const OVEN_CAPTION = 18;

/**
 * Shares `height` among the machines, and sets `y` and `height` on every operation.
 * One or two machines get a lane for each family, which shows the batches where a single strip would not.
 */
export function layOut(plan, height, previous) {
  const machines = [...plan.machines.values()];
  const lanes = machines.length <= 2 ? familyLanes(plan, previous) : null;
  const weight = (machine) => (machine.capacity ? 2.4 : lanes ? lanes.length * 0.8 + 1 : 1);
  const total = machines.reduce((sum, machine) => sum + weight(machine), 0);
  const unit = Math.min(ROW.most, Math.max(ROW.least, height / total));
  let y = 0;
  const rows = machines.map((machine) => {
    const row = { machine, y, height: Math.floor(unit * weight(machine)), lanes: null };
    if (machine.capacity) stackLoads(row);
    else if (lanes) fillLanes(row, lanes);
    else fillStrip(row);
    y += row.height;
    return row;
  });
  return { rows, lanes, stops: [...stopsOf(rows, "closed"), ...stopsOf(rows, "down")], height: y, leastHeight: Math.ceil(total * ROW.least) };
}

/** Neighbours that stop at the same times share one block. */
function stopsOf(rows, kind) {
  const stops = [];
  const lowest = new Map();
  for (const { machine, y, height } of rows) {
    for (const { start, end } of machine[kind]) {
      const above = lowest.get(`${start}/${end}`);
      if (above && above.y + above.height === y) above.height += height;
      else lowest.set(`${start}/${end}`, stops[stops.push({ kind, start, end, y, height }) - 1]);
    }
  }
  return stops;
}

/** A family keeps its lane when its orders run out, so that the rest do not jump. */
function familyLanes(plan, previous) {
  const kept = [...new Set([...(previous?.lanes ?? []), ...plan.families])].sort(byName);
  return [kept, plan.families].find((families) => families.length > 1 && families.length <= MOST_LANES) ?? null;
}

function bar(y, room) {
  const height = Math.round(Math.min(TALLEST_BAR, room - Math.max(8, room * 0.24)));
  return { y: Math.round(y + (room - height) / 2), height };
}

function fillStrip(row) {
  row.bar = bar(row.y, row.height);
  for (const operation of row.machine.operations) Object.assign(operation, row.bar);
}

/** The machine's whole queue runs along the top, as a thin strip above the lanes. */
function fillLanes(row, families) {
  const head = 46;
  const room = (row.height - head - 4) / families.length;
  row.bar = { y: row.y + 18, height: 10 };
  row.lanes = new Map(families.map((family, index) => {
    const y = row.y + head + index * room;
    return [family, { y, height: room, bar: bar(y, room) }];
  }));
  for (const operation of row.machine.operations) Object.assign(operation, row.lanes.get(operation.family).bar);
}

/** The height of an oven's row stands for its capacity, and a load fills it from the bottom. */
function stackLoads(row) {
  row.bar = { y: row.y + OVEN_CAPTION + 4, height: row.height - OVEN_CAPTION - 12 };
  const inner = row.bar.height - 4;
  for (const operation of row.machine.operations) Object.assign(operation, row.bar);
  for (const load of row.machine.loads.values()) {
    // Members with no size still need room to be seen, and the floor may overfill an oven.
    const least = Math.min(3, inner / load.members.length);
    const heights = load.members.map(({ size }) =>
      size == null ? inner / load.members.length : Math.max(least, (inner * size) / row.machine.capacity),
    );
    const squeeze = Math.min(1, inner / heights.reduce((sum, height) => sum + height));
    let bottom = row.bar.y + row.bar.height - 2;
    load.members.forEach((member, index) => {
      const height = heights[index] * squeeze;
      bottom -= height;
      member.y = bottom;
      member.height = height > 4 ? height - 1 : height;
    });
  }
}
