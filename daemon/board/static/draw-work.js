// Work on the Gantt: set-ups, oven loads and operations with their signs.

import { drawIcon, STATES } from "./icons.js";
import { count, number } from "./words.js";

const DIMMED = 0.2;

export function drawWork(pen, scene) {
  for (const row of scene.rows) {
    const { machine } = row;
    if (machine.setup) {
      const bar = row.lanes?.get(machine.family)?.bar ?? row.bar;
      pen.context.globalAlpha = scene.isDimmed ? DIMMED : 1;
      drawSetup(pen, scene, machine.setup.start, machine.setup.end, bar, scene.plan.colours.of(machine.family ?? ""));
    }
    for (const load of machine.loads.values()) drawLoad(pen, scene, row, load);
    for (const operation of machine.operations) drawOperation(pen, scene, row, operation);
  }
  pen.writeLabels();
}

/** The pixels that a stretch of time covers, or null. Whole pixels are sharp and quick to fill. */
export function extent(view, start, end) {
  const from = Math.round(view.x(start));
  const to = Math.round(view.x(end));
  if (to < 0 || from > view.width) return null;
  const left = Math.max(from, -8);
  return { left, width: Math.min(to, view.width + 8) - left };
}

function drawSetup(pen, { view }, start, end, { y, height }, colour) {
  const seen = extent(view, start, end);
  if (!seen || seen.width < 2) return;
  const inset = Math.round(height * 0.2);
  const area = [seen.left, y + inset, seen.width - 1, height - 2 * inset];
  // Too narrow to hatch, it is still lower than a bar.
  if (seen.width < 6) return pen.rect(...area, colour);
  pen.rect(...area, pen.hatch(colour, 5));
  pen.frame(...area, colour);
}

function drawLoad(pen, scene, row, load) {
  const { start, end } = scene.position(load.members[0]);
  const seen = extent(scene.view, start, Math.max(end, start + load.end - load.start));
  if (!seen || seen.width < 7) return;
  const { theme } = pen;
  const { running } = load.members[0];
  if (scene.isDimmed) pen.context.globalAlpha = 0.5;
  const area = [seen.left + 0.5, row.bar.y + 0.5, seen.width - 2, row.bar.height - 1, 5];
  pen.box(...area, theme.raised);
  pen.outline(...area, running ? theme.ink : theme.faint, running ? 2 : 1);
  if (seen.width < 30) return;
  let x = Math.max(0, seen.left) + 2;
  pen.context.fillStyle = theme.ink;
  if (running) drawIcon(pen.context, "running", x, row.bar.y - 14, 10), (x += 13);
  const full = load.share ? `${Math.round(load.share * 100)}%` : "";
  const members = count(load.members.length, "order");
  pen.font(11, 550);
  pen.label([full && `${full} full · ${members}`, full && `${full} full`, full || members], x, row.bar.y - 8, seen.left + seen.width - x - 4, theme.muted);
}

function drawOperation(pen, scene, row, operation) {
  const { start, end, y, height } = scene.position(operation);
  const setup = operation.setupStart == null ? 0 : operation.start - operation.setupStart;
  if (end < scene.view.start || start - setup > scene.view.end) return;
  const { context, theme } = pen;
  if (scene.isDimmed) context.globalAlpha = scene.isDimmed(operation) ? DIMMED : 1;
  if (setup) drawSetup(pen, scene, start - setup, start, operation.load ? row.bar : { y, height }, operation.colour);
  const seen = extent(scene.view, start, end);
  if (!seen) return;
  if (row.lanes) pen.rect(seen.left, row.bar.y, Math.max(1, seen.width), row.bar.height, operation.colour);
  const inset = operation.load && seen.width >= 12 ? 3 : 0;
  const left = seen.left + inset;
  const width = Math.max(1, seen.width - 2 * inset - (seen.width > 3 ? 1 : 0));
  pen.box(left, y, width, height, operation.load ? 2.5 : 4, operation.colour);
  if (operation.owner.late) {
    // A foot that stands out of the bar, so lateness shows by shape even where no sign fits.
    if (operation.load) pen.rect(left, y, Math.min(4, width), height, theme.late);
    else pen.rect(left, y + height + 1, width, 3, theme.late);
  }
  const mark = scene.marks.get(operation.key);
  if (mark && width < 6) {
    pen.rect(left - 1, y - 2, width + 2, height + 4, theme.moved);
  } else if (mark || (operation.running && !operation.load)) {
    pen.outline(left, y, width, height, 4, mark ? theme.moved : theme.ink, mark && !operation.load ? 2.5 : 2);
  }
  if (width >= 14 && height >= 11) {
    const x = Math.max(left, 0) + (operation.load && operation.owner.late ? 3 : 0);
    drawLabel(pen, operation, mark, x, y, Math.min(left + width, scene.view.width) - x, height);
  }
}

function drawLabel(pen, operation, mark, left, top, width, height) {
  const { owner } = operation;
  const ink = pen.theme["on-bar"];
  const signs = STATES.filter((state) => operation[state] && !(state === "running" && operation.load));
  if (owner.late) signs.unshift("late");
  if (mark) signs.push(mark);
  const padding = width < 64 ? 3 : 6;
  const [start, right] = [left + padding, left + width - 2];
  const lines = height >= 52 && signs.length ? 3 : height >= 32 ? 2 : 1;
  const line = (index) => top + height / 2 + (index - (lines - 1) / 2) * 15 + 0.5;
  // Signs go on the last line, where they take the least from the name.
  let x = start;
  for (const sign of signs) {
    if (x + 10 > right + 1) break;
    pen.context.fillStyle = sign === "late" ? "#a3101f" : ink;
    drawIcon(pen.context, sign, x, line(lines - 1) - 6, 11);
    x += 13;
  }
  if (width < 26) return;
  const nameAt = lines > 1 ? start : x;
  const lot = owner.split ? `/${operation.lot}` : "";
  pen.font(height < 15 ? 10 : width < 64 ? 10.5 : 12, 650);
  // Names in one shop tend to differ at the end.
  const tails = [5, 4, 3].filter((length) => length < owner.id.length - 1).map((length) => `…${owner.id.slice(-length)}`);
  pen.label([owner.id, ...tails].map((name) => name + lot), nameAt, line(0), right - nameAt, ink);
  if (lines === 1) return;
  const detailAt = lines > 2 ? start : x;
  const amount = `×${number(operation.quantity)}`;
  pen.font(10.5, 450);
  pen.label([`${operation.family} ${amount}`, operation.family, amount], detailAt, line(1), right - detailAt, ink);
}
