// Lines over the work: one order's route with its parts and due date, and where moved work came from.

export function drawRoute(pen, scene) {
  const { order, view, plan } = scene;
  const { theme } = pen;
  const join = (from, to, colour, dashes) => {
    const [before, here] = [from, to].map(scene.position);
    if (from.height && to.height)
      connect(pen, view.x(before.end), middle(before), view.x(here.start), middle(here), colour, dashes);
  };
  order.operations.forEach((operation, index) => {
    const here = scene.position(operation);
    if (!operation.height || scene.isDimmed(operation)) return;
    for (const { left, width } of view.pieces(here.start, here.end, operation.stops)) {
      pen.outline(left, here.y, Math.max(1, width - 1), here.height, 4, theme.ink, 2);
    }
    if (order.operations[index - 1]?.lot === operation.lot) join(order.operations[index - 1], operation, theme.ink, []);
  });
  for (const part of order.parts) {
    const last = plan.orders.get(part.order)?.operations.reduce((a, b) => (a.end > b.end ? a : b), { end: -Infinity });
    const first = order.operations.find(({ step }) => step === part.step);
    if (last && first) join(last, first, theme.accent, [5, 3]);
  }
  if (order.due == null) return;
  const x = Math.round(view.x(order.due));
  const colour = order.late ? theme.late : theme.muted;
  const overrun = order.late && view.extent(order.due, order.completion);
  if (overrun) pen.rect(overrun.left, view.scroll + 10, overrun.width, 2, colour);
  if (x < 0 || x > view.width) return;
  pen.stroke(colour, 1.5, [5, 4], (path) => (path.moveTo(x, view.scroll), path.lineTo(x, view.scroll + view.height)));
  pen.plate(`Due ${plan.zone.deadline(order.due, scene.now)}`, x, view.scroll + 11, view.width, colour);
}

export function drawOrigins(pen, scene) {
  const { view } = scene;
  for (const { key, origin, strength } of scene.origins) {
    const operation = scene.plan.operations.get(key);
    const seen = view.extent(origin.start, origin.end);
    if (!operation?.height || !seen) continue;
    const here = scene.position(operation);
    const centre = ({ start, end }) => (view.x(start) + view.x(end)) / 2;
    pen.context.globalAlpha = strength;
    pen.outline(seen.left, origin.y - 2, seen.width, origin.height + 4, 5, pen.theme.moved, 1.25, [3, 3]);
    connect(pen, centre(origin), origin.y - 2, centre(here), here.y, pen.theme.moved, [3, 3], true);
  }
  pen.context.globalAlpha = 1;
}

const middle = ({ y, height }) => y + height / 2;

function connect(pen, fromX, fromY, toX, toY, colour, dashes, arched = false) {
  // Dashing a line of a million pixels would stall the frame.
  [fromX, toX] = [fromX, toX].map((x) => Math.max(-4000, Math.min(8000, x)));
  const bend = arched ? 0 : Math.max(14, Math.abs(toX - fromX) / 2);
  const lift = arched ? 16 : 0;
  pen.stroke(colour, 1.5, dashes, (path) => {
    path.moveTo(fromX, fromY);
    path.bezierCurveTo(fromX + bend, fromY - lift, toX - bend, toY - lift, toX, toY);
  });
  pen.context.fillStyle = colour;
  pen.context.beginPath();
  pen.context.arc(toX, toY, 3, 0, 2 * Math.PI);
  pen.context.fill();
}
