// The box that finds an order by any part of its name.

import { byId, el, fill } from "./dom.js";
import { go } from "./place.js";

export function listenToSearch(currentPlan) {
  const box = byId("search");
  const matches = () => {
    const wanted = box.value.trim().toLowerCase();
    const { orders, schedule } = currentPlan();
    const ids = [...orders.keys(), ...(schedule.unscheduled ?? []).map(({ order }) => order)];
    return wanted ? ids.filter((id) => id.toLowerCase().includes(wanted)).sort((a, b) => a.length - b.length) : [];
  };
  box.addEventListener("input", () => fill(byId("matches"), matches().slice(0, 12).map((value) => el("option", { value }))));
  box.addEventListener("change", () => go({ order: matches()[0] ?? (box.value.trim() || null) }));
}
