// The live board: follows the server's schedules.

import { Board } from "./board.js";
import { listenToControls, showControls } from "./controls.js";
import { byId, el, fill } from "./dom.js";
import { Feed } from "./feed.js";
import { byName } from "./names.js";
import { go, link, place } from "./place.js";
import { showStatus } from "./status.js";
import { Trial } from "./trial.js";

const FORMATS = { xlsx: "Excel workbook", csv: "CSV", html: "Web page", json: "JSON" };

export const board = new Board(shopTime);
const feed = new Feed(refresh, (schedule, history) => {
  board.show(schedule, history);
  showConnection();
});
const trial = new Trial(board, feed, () => shopTime(board.live));
let simulated = { time: 0, at: 0 };

/** The server's clock is used, since that of a screen on a wall is often wrong. */
function shopTime(plan) {
  const { pulse } = feed;
  if (pulse.demo) return Math.max(plan.time, simulatedTime(pulse.demo));
  if (plan.schedule.clock !== "wall") return plan.time;
  return Math.max(plan.time, pulse.time + (performance.now() - pulse.heard) / 1000);
}

/** The floor's time comes in steps; the now line glides after it. */
function simulatedTime(demo) {
  const at = performance.now();
  const gap = demo.time - simulated.time;
  const time = gap < 0 || !simulated.time || !demo.speed ? demo.time : demo.time - gap * Math.exp((simulated.at - at) / 400);
  simulated = { time, at };
  return time;
}

function refresh() {
  const names = [...feed.shops.keys()].sort(byName);
  if (place().shop === undefined && names.length) history.replaceState(null, "", link({ ...place(), shop: names[0] }));
  const { shop } = place();
  showShops(names, shop);
  if (feed.connected && feed.pulse.current && !feed.shops.has(shop)) {
    const absent = shop === undefined ? "Waiting for the first schedule" : `There is no schedule for ${shop}`;
    board.showNothing(feed.pulse.demo?.note ?? absent);
  } else if (shop !== undefined && board.live?.schedule.shop !== shop) {
    board.showNothing(feed.connected ? "Loading" : `The plan of ${shop} will be shown when rebatch can be reached`);
  }
  feed.watch(shop);
  showControls(feed.pulse?.demo);
  showConnection();
}

function showConnection() {
  const { live } = board;
  showStatus(feed, live, live && shopTime(live));
  trial.show();
  const address = (format) => `api/export?${new URLSearchParams({ shop: live.schedule.shop, format })}`;
  const offered = Object.entries(FORMATS).filter(([format]) => live && feed.pulse?.exports?.includes(format));
  byId("export").hidden = !offered.length;
  fill(
    byId("formats"),
    offered.map(([format, words]) => el("a", { href: address(format), download: "" }, words, el("small", `.${format}`))),
  );
}

function showShops(names, shown) {
  const choice = byId("shops");
  const listed = shown === undefined || names.includes(shown) ? names : [shown, ...names];
  choice.hidden = listed.length < 2;
  fill(byId("shop"), choice.hidden && shown);
  fill(
    choice,
    listed.map((name) => el("option", { value: name }, name)),
  );
  if (choice.value !== shown) choice.value = shown;
}

byId("shops").addEventListener("change", ({ target }) => go({ shop: target.value, rows: null }));
addEventListener("hashchange", refresh);
listenToControls(
  () => place().machine,
  (type) => board.expect(type),
);
