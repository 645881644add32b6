// A remark that shows for a moment.

import { byId, fill } from "./dom.js";

const SHOWN_MS = 5000;
let hiding = 0;

export function toast(message) {
  fill(byId("toast"), message);
  byId("toast").hidden = false;
  clearTimeout(hiding);
  hiding = setTimeout(() => (byId("toast").hidden = true), SHOWN_MS);
}
