// The saved page: one schedule, carried in the page itself.

import { Board } from "./board.js";
import { byId, fill } from "./dom.js";

const { schedule, history } = JSON.parse(byId("saved").textContent);

document.body.dataset.state = "saved";
fill(byId("shop"), schedule.shop);
fill(byId("status"), "Saved plan");
export const board = new Board((plan) => plan.time);
board.show(schedule, history);
