// Work on the Gantt: set-ups, oven loads and operations with their signs.

import { drawIcon, STATES } from "./icons.js";
import { unlistedName } from "./states.js";
import { count, percent, units } from "./words.js";

const DIMMED = 0.2;
const ROOMY = 96;
const SIGN = 13;
const LEAST_FOR_TEXT = 11;

export function drawWork(pen, scene) {
  const [from, to] = [scene.view.start, scene.view.end];
  for (const row of scene.rows) {
    const { resource } = row;
    pen.context.globalAlpha = scene.isDimmed ? DIMMED : 1;
    for (const setup of resource.setups) drawSetup(pen, scene, resource.stops, setup, scene.plan.colours.of(setup.family));
    for (const work of resource.unlisted) drawUnlisted(pen, scene, row, work);
    for (const load of row.isThin ? [] : resource.loads.values()) drawLoad(pen, scene, row, load);
    for (const operation of resource.operations) {
      const here = scene.position(operation);
      if (here.end >= from && here.start - operation.setup <= to) drawOperation(pen, scene, row, operation, here);
    }
  }
  pen.writeLabels();
}

/** Running work of an order that has left the plan. */
function drawUnlisted(pen, scene, { resource, bar }, work) {
  const pieces = threadedPieces(pen, scene.view, resource.stops, { ...work, ...bar }, pen.theme.faint);
  for (const { left, width } of pieces) {
    pen.box(left, bar.y, width - 1, bar.height, 4, pen.theme.raised);
    pen.outline(left, bar.y, width - 1, bar.height, 4, pen.theme.muted, 1.5, [4, 3]);
  }
  const { left, width } = roomForText(scene, pieces);
  pen.font(11, 550);
  if (bar.height >= LEAST_FOR_TEXT)
    pen.label([unlistedName(work, scene.plan), work.order], left + 6, bar.y + bar.height / 2, width - 9, pen.theme.muted);
}

/** Work is drawn in pieces, and a thread joins them where the machine stops. */
function threadedPieces(pen, view, stops, { start, end, y, height }, colour) {
  const seen = view.extent(start, end);
  if (!seen) return [];
  if (seen.width < 8) return [seen];
  const pieces = view.pieces(start, end, stops);
  let reached = seen.left;
  for (const { left, width } of [...pieces, { left: seen.left + seen.width, width: 0 }]) {
    if (left > reached) pen.rect(reached - 1, Math.round(y + height / 2) - 1, left - reached + 1, 2, colour);
    reached = left + width;
  }
  return pieces;
}

/** The widest stretch of the pieces that is on the screen and that the now line does not cross, if that leaves room. */
function roomForText({ view, now }, pieces) {
  const nowX = Math.round(view.x(now));
  let best = { left: 0, width: 0 };
  for (const piece of pieces) {
    let left = Math.max(0, piece.left);
    const right = Math.min(view.width, piece.left + piece.width);
    if (left < nowX && right - nowX >= Math.min(ROOMY, (right - left) * 0.75)) left = nowX;
    if (right - left > best.width && best.width < ROOMY) best = { left, width: right - left };
  }
  return best;
}

function drawSetup(pen, { view }, stops, place, colour) {
  const inset = Math.round(place.height * 0.2);
  for (const { left, width } of threadedPieces(pen, view, stops, place, colour)) {
    if (width < 2) continue;
    const area = [left, place.y + inset, width - 1, place.height - 2 * inset];
    // Too narrow to hatch, it is still lower than a bar.
    pen.rect(...area, width < 6 ? colour : pen.hatch(colour, 5));
    if (width >= 6) pen.frame(...area, colour);
  }
}

function drawLoad(pen, scene, row, load) {
  const { start, end } = scene.position(load.members[0]);
  const pieces = scene.view.pieces(start, Math.max(end, start + load.end - load.start), load.members[0].stops);
  const { theme } = pen;
  const { running } = load.members[0];
  if (scene.isDimmed) pen.context.globalAlpha = 0.5;
  for (const { left, width } of pieces) {
    if (width < 7) continue;
    const area = [left + 0.5, row.bar.y + 0.5, width - 2, row.bar.height - 1, 5];
    pen.box(...area, theme.raised);
    pen.outline(...area, running ? theme.ink : theme.faint, running ? 2 : 1);
  }
  const { left, width } = roomForText(scene, pieces);
  if (width < 30) return;
  let x = left + 3;
  pen.context.fillStyle = theme.ink;
  if (running) (drawIcon(pen.context, "running", x, row.bar.y - 14, 10), (x += 13));
  const full = load.share ? percent(load.share) : "";
  const members = count(load.members.length, "order");
  // Members that are too thin for their names are named above the load.
  const thin = load.members.filter(({ height }) => height < LEAST_FOR_TEXT).map(({ owner }) => owner.short);
  const named = thin.length > 0 && [full, thin.join(", ")].filter(Boolean).join(" · ");
  pen.font(11, 550);
  pen.label(
    [named, full && `${full} full · ${members}`, full && `${full} full`, full || members],
    x,
    row.bar.y - 8,
    left + width - x - 4,
    theme.muted,
  );
}

function drawOperation(pen, scene, row, operation, here) {
  const { start, y, height } = here;
  const { setup, colour, load } = operation;
  if (scene.isDimmed) pen.context.globalAlpha = scene.isDimmed(operation) ? DIMMED : 1;
  if (setup) {
    const bar = load ? row.bar : here;
    const place = { start: start - setup, end: start - operation.afterSetup, y: bar.y, height: bar.height };
    drawSetup(pen, scene, operation.setupStops, place, colour);
  }
  const mark = scene.marks.get(operation.key);
  const pieces = threadedPieces(pen, scene.view, operation.stops, here, colour);
  for (const piece of pieces) {
    if (row.lanes) pen.rect(piece.left, row.bar.y, Math.max(1, piece.width), row.bar.height, colour);
    const inset = load && piece.width >= 12 ? 3 : 0;
    piece.left += inset;
    piece.width = Math.max(1, piece.width - 2 * inset - (piece.width > 3 ? 1 : 0));
    drawBar(pen, operation, mark, piece.left, y, piece.width, height);
  }
  if (height < LEAST_FOR_TEXT || (pieces.length === 1 && pieces[0].width < 14)) return;
  const { left, width } = roomForText(scene, pieces);
  const indent = load && operation.owner.late ? 3 : 0;
  if (width >= 14) drawLabel(pen, operation, mark, left + indent, y, width - indent, height);
}

function drawBar(pen, { colour, load, owner, running }, mark, left, y, width, height) {
  const { theme } = pen;
  pen.box(left, y, width, height, load ? 2.5 : 4, colour);
  if (owner.late) {
    // A foot that stands out of the bar, so lateness shows by shape even where no sign fits.
    if (load) pen.rect(left, y, Math.min(4, width), height, theme.late);
    else if (height >= LEAST_FOR_TEXT) pen.rect(left, y + height + 1, width, height < 26 ? 2 : 3, theme.late);
  }
  if (mark === "delayed") {
    pen.rect(left, load ? y : y - 3, width, 2, theme.moved);
    mark = null;
  }
  if (mark && width < 6) {
    pen.rect(left - 1, y - 2, width + 2, height + 4, theme.moved);
  } else if (mark || (running && !load && height >= LEAST_FOR_TEXT)) {
    pen.outline(left, y, width, height, 4, mark ? theme.moved : theme.ink, mark && height < 32 ? 1.5 : mark && !load ? 2.5 : 2);
  }
}

function drawLabel(pen, operation, mark, left, top, width, height) {
  const { owner } = operation;
  const ink = pen.theme["on-bar"];
  const signs = STATES.filter((state) => operation[state] && !(state === "running" && operation.load));
  if (owner.late) signs.unshift("late");
  if (operation.use === "setup") signs.unshift("setup");
  if (mark) signs.push(mark);
  const padding = width < 44 ? 3 : width < 64 ? 4 : 6;
  const [start, right] = [left + padding, left + width - 2];
  const lines = height >= 52 && signs.length ? 3 : height >= 32 ? 2 : 1;
  const line = (index) => top + height / 2 + (index - (lines - 1) / 2) * 15 + 0.5;
  pen.font(height < 15 ? 10 : width < 64 ? 10.5 : 12, 650);
  const names = namesOf(operation);
  const nameWidth = width >= 26 ? pen.measure(names.at(-1)) : Infinity;
  const isNamed = nameWidth <= right - start;
  if (!isNamed && lines > 1 && pen.uprightLabel([owner.id, owner.short], left + width / 2, top + height / 2, height - 4, ink))
    return;
  // Signs go on the last line. If the name is there too, they get only the room that it leaves.
  const signsEnd = lines === 1 && isNamed ? right - nameWidth - 3 : right + 1;
  let x = start;
  for (const sign of signs) {
    if (x + 10 > signsEnd) break;
    pen.context.fillStyle = sign === "late" ? "#a3101f" : ink;
    drawIcon(pen.context, sign, x, line(lines - 1) - 6, 11);
    x += SIGN;
  }
  if (!isNamed) return;
  const nameAt = lines > 1 ? start : x;
  pen.label(names, nameAt, line(0), right - nameAt, ink);
  if (lines === 1) return;
  const detailAt = lines > 2 ? start : x;
  const details = operation.use
    ? [operation.machine]
    : [`${operation.family} ${units(operation)}`, operation.family, units(operation)];
  pen.font(10.5, 450);
  pen.label(details, detailAt, line(1), right - detailAt, ink);
}

/** From the longest to the shortest. */
function namesOf({ owner: { id, split, short }, lot }) {
  return split ? [`${id}/${lot}`, `${short}/${lot}`, short] : [id, short];
}
