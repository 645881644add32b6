// Where things stand vertically: a row for each resource, and each operation's place in its row.

import { byName } from "./names.js";

const ROW = { least: 30, most: 150 };
const HEADING = { open: 20, folded: 34 };
const TALLEST_BAR = 62;
const MOST_LANES = 24;
const OVEN_CAPTION = 18;
// Heights, in ordinary rows: an oven's, and the most for work that runs side by side.
const OVEN = 2.4;
const MOST_FOR_TRACKS = 5;

/**
 * Shares `height` among the rows of `sections`, and sets `y` and `height` on every operation.
 * One or two machines get a lane for each family, which shows the batches where a single strip would not.
 */
export function layOut(plan, sections, height, previous) {
  for (const operation of plan.operations.values()) operation.height = 0;
  const lanes = plan.machines.size <= 2 ? familyLanes(plan, previous) : null;
  const open = sections.flatMap(({ members, folded }) => (folded ? [] : members));
  const tracks = new Map(open.filter(({ kind, unlimited }) => kind === "crew" || unlimited).map((one) => [one, tracksOf(one)]));
  const hasLanes = (resource) => lanes && resource.kind === "machine";
  const weight = (resource) => {
    if (tracks.has(resource)) return Math.min(MOST_FOR_TRACKS, Math.max(1, 0.45 * (tracks.get(resource).length + 1)));
    return resource.capacity ? OVEN : hasLanes(resource) ? lanes.length * 0.8 + 1 : 1;
  };
  const headingOf = ({ key, folded }) => (!key ? 0 : folded ? HEADING.folded : HEADING.open);
  const fixed = sections.reduce((sum, section) => sum + headingOf(section), 0);
  const total = open.reduce((sum, resource) => sum + weight(resource), 0);
  const unit = Math.min(ROW.most, Math.max(ROW.least, (height - fixed) / total));
  const [rows, headings] = [[], []];
  let y = 0;
  for (const section of sections) {
    if (section.key) headings.push({ ...section, y, height: headingOf(section) });
    if (section.folded) rows.push(...thinRows(section.members, y + 3, HEADING.folded - 7));
    y += headingOf(section);
    for (const resource of section.folded ? [] : section.members) {
      const row = { resource, y, height: Math.floor(unit * weight(resource)), lanes: null, isMember: Boolean(section.key) };
      if (tracks.has(resource)) fillTracks(row, tracks.get(resource));
      else if (resource.capacity) stackLoads(row);
      else if (hasLanes(resource)) fillLanes(row, lanes);
      else fillStrip(row, bar(row.y, row.height));
      rows.push(row);
      y += row.height;
    }
  }
  const stops = ["closed", "overtime", "down"].flatMap((kind) => stopsOf(rows, kind));
  return { rows, headings, lanes, stops, height: y, leastHeight: Math.ceil(fixed + total * ROW.least) };
}

/** Neighbours that stop at the same times share one block. A crew's is as high as the share of it that is away. */
function stopsOf(rows, kind) {
  const stops = [];
  const lowest = new Map();
  for (const { resource, y, height } of rows) {
    for (const { start, end, count, end_known: isEndKnown = true } of resource[kind]) {
      const key = `${start}/${end}/${isEndKnown}`;
      const above = lowest.get(key);
      const share = Math.min(1, (count ?? Infinity) / resource.count);
      if (above && Math.abs(above.y + above.height - y) < 0.01) above.height += height * share;
      else lowest.set(key, stops[stops.push({ kind, start, end, y, height: height * share, isEndKnown }) - 1]);
    }
  }
  return stops;
}

/** The members of a folded group share the room beside its heading. */
function thinRows(members, top, room) {
  const height = room / members.length;
  return members.map((resource, index) => {
    const row = { resource, y: top + index * height, height, lanes: null, isThin: true };
    fillStrip(row, { y: row.y, height: Math.min(10, height > 3 ? height - 1 : height) });
    return row;
  });
}

/** Work that may overlap, dealt into lists that do not. */
function tracksOf({ setups, operations }) {
  const tracks = [];
  for (const operation of [...setups, ...operations].sort((a, b) => a.start - b.start)) {
    const free = tracks.find((track) => track.at(-1).end <= operation.start);
    if (free) free.push(operation);
    else tracks.push([operation]);
  }
  return tracks;
}

function fillTracks(row, tracks) {
  if (tracks.length < 2) return fillStrip(row, bar(row.y, row.height));
  const room = Math.min(TALLEST_BAR, (row.height - 7) / tracks.length);
  row.bar = { y: row.y + 3, height: room };
  tracks.forEach((track, index) => {
    for (const operation of track) Object.assign(operation, { y: row.y + 3 + index * room, height: room > 6 ? room - 2 : room });
  });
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

function fillStrip(row, strip) {
  row.bar = strip;
  for (const work of [...row.resource.setups, ...row.resource.operations]) Object.assign(work, row.bar);
}

/** The machine's whole queue runs along the top, as a thin strip above the lanes. */
function fillLanes(row, families) {
  const head = 46;
  const room = (row.height - head - 4) / families.length;
  row.bar = { y: row.y + 18, height: 10 };
  row.lanes = new Map(
    families.map((family, index) => {
      const y = row.y + head + index * room;
      return [family, { y, height: room, bar: bar(y, room) }];
    }),
  );
  for (const work of [...row.resource.setups, ...row.resource.operations])
    Object.assign(work, row.lanes.get(work.family)?.bar ?? row.bar);
}

/** The height of an oven's row stands for its capacity, and a load fills it from the bottom. */
function stackLoads(row) {
  fillStrip(row, { y: row.y + OVEN_CAPTION + 4, height: row.height - OVEN_CAPTION - 12 });
  const inner = row.bar.height - 4;
  for (const load of row.resource.loads.values()) {
    // Members with no size still need room to be seen, and the floor may overfill an oven.
    const least = Math.min(3, inner / load.members.length);
    const heights = load.members.map(({ size }) =>
      size == null ? inner / load.members.length : Math.max(least, (inner * size) / row.resource.capacity),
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
