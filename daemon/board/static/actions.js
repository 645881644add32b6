// What a planner can do from the board. Each action gives a form, and makes ordinary events of what is filled in.
// Times go as they are typed, with no offset, and the daemon reads them in the shop's zone.

import { groupsOf } from "./load.js";
import { DAY } from "./time.js";
import { lotName, number } from "./words.js";

const time = (name, label, more) => ({ name, label, type: "datetime-local", max: "8999-12-31T23:59", ...more });
const given = (data) => Object.fromEntries(Object.entries(data).filter(([, value]) => value !== "" && value !== undefined));
const event = (type, data) => ({ type, data: given(data) });
const windowName = (from) => `board ${from}`;

/** A typed time in words. It is read as UTC only to find its weekday. */
function said(text) {
  const date = new Date(`${text.slice(0, 16)}Z`).toUTCString();
  return `${date.slice(0, 3)} ${Number(date.slice(5, 7))} ${date.slice(8, 11)} ${text.slice(11, 16)}`;
}

function period(from, until) {
  if (from && until && until <= from) throw new Error("It must end after it begins.");
  const end = until && (from?.slice(0, 10) === until.slice(0, 10) ? until.slice(11, 16) : said(until));
  return `${from ? ` from ${said(from)}` : ""}${until ? ` until ${end}` : ""}`;
}

const keyOf = ({ kind, id }) => `${kind}/${id}`;
const optionOf = (resource) => [keyOf(resource), resource.kind === "machine" ? resource.id : `${resource.id} (${resource.kind})`];
const resourceOf = (plan, key) => plan.resources.find((resource) => keyOf(resource) === key);

/** Each takes the plan, what its button was about, and the time. Its `change` gives `{words, events}` for the values. */
export const ACTIONS = {
  change(plan, { order: id }) {
    const order = plan.orders.get(id);
    const due = order.due == null ? "" : plan.zone.field(order.due);
    return {
      title: `Change ${id}`,
      fields: [
        time("due", "Due", { value: due, hint: "Empty for no due date." }),
        {
          name: "weight",
          label: "Weight",
          type: "number",
          min: 0,
          step: "any",
          required: true,
          value: order.weight,
          hint: "An order of weight 2 counts twice when it is late.",
        },
      ],
      change(values) {
        const data = {
          ...(values.due !== due && { due: values.due || null }),
          ...(+values.weight !== order.weight && { weight: +values.weight }),
        };
        const words = [
          "due" in data && (data.due ? `due ${said(data.due)}` : "no due date"),
          "weight" in data && `weight ${number(data.weight)}`,
        ].filter(Boolean);
        if (!words.length) throw new Error("Change the date or the weight.");
        return { words: `${id}: ${words.join(", ")}`, events: [event("order.changed", { id, ...data })] };
      },
    };
  },

  hold(plan, { order: id }) {
    const steps = new Map(
      plan.orders
        .get(id)
        .operations.filter(({ running }) => !running)
        .map((one) => [String(one.step), `Step ${one.given.step_id ?? one.step}, on ${one.machine}`]),
    );
    return {
      title: `Hold ${id}`,
      note: "Work that is running goes on.",
      fields: [
        time("until", "Until", { hint: "Empty to take it out of the plan until it is released." }),
        steps.size > 1 && { name: "step", label: "From", options: [["", "Its next step"], ...[...steps].slice(1)] },
        { name: "reason", label: "Reason", maxlength: 500 },
      ],
      change({ until, step, reason }) {
        if (step && !until) throw new Error("A hold from a later step needs an end.");
        return {
          words: `Hold ${id}${step ? ` from step ${step}` : ""}${period("", until)}`,
          events: [event("order.held", { id, until, step: step && +step, reason })],
        };
      },
    };
  },

  release: (_, { order: id }) => ({ change: () => ({ words: `Release ${id}`, events: [event("order.released", { id })] }) }),

  pin(plan, { operation: key }) {
    const operation = plan.operations.get(key);
    const { owner, lot, step, given: planned } = operation;
    const named = planned.any_of ?? [];
    const machines = [...plan.machines.values()].filter(
      ({ id, group }) => id === planned.machine || named.includes(id) || named.includes(group),
    );
    const start = plan.zone.field(operation.start);
    return {
      title: `Pin or move ${lotName(operation)}, step ${planned.step_id ?? step}`,
      fields: [
        { name: "machine", label: "Machine", value: planned.machine, options: machines.map(({ id }) => [id, id]) },
        time("start", "Start", { value: start, hint: "Empty to pin only the machine." }),
      ],
      change: (values) => ({
        words: `Pin ${lotName(operation)}, step ${planned.step_id ?? step}, to ${values.machine}${values.start && ` at ${said(values.start)}`}`,
        // The field has no seconds, and a start that is earlier by a few could not be kept.
        events: [
          event("operation.pinned", {
            order: owner.id,
            lot,
            step,
            machine: values.machine,
            start: values.start === start ? planned.start : values.start,
          }),
        ],
      }),
    };
  },

  unpin(plan, { operation: key }) {
    const operation = plan.operations.get(key);
    const { owner, lot, step } = operation;
    return {
      change: () => ({
        words: `Unpin ${lotName(operation)}, step ${operation.given.step_id ?? step}`,
        events: [event("operation.unpinned", { order: owner.id, lot, step })],
      }),
    };
  },

  down: (plan, { resource }) => ({
    title: "Report downtime",
    fields: [
      { name: "resource", label: "What", value: resource, options: plan.resources.map(optionOf) },
      time("from", "From", { hint: "Empty for now." }),
      time("until", "Until", { hint: "Empty if the end is not known." }),
      plan.resources.some(({ count }) => count > 1) && {
        name: "count",
        label: "People away",
        type: "number",
        min: 1,
        hint: "For a crew. Empty for all of it.",
      },
    ],
    change({ resource: key, from, until, count }) {
      const { kind, id } = resourceOf(plan, key);
      const away = kind === "crew" && count ? +count : undefined;
      const data = { [kind]: id, from, until, count: away, window: from && windowName(from) };
      return {
        words: `${away ? `${away} of ` : ""}${id} ${kind === "machine" ? "down" : "away"}${period(from, until)}`,
        events: [event(`${kind}.down`, data)],
      };
    },
  }),

  up(plan, { resource: chosen }, now) {
    const periods = plan.resources.flatMap((resource) =>
      resource.down
        .filter(({ end }) => end > now)
        .map(({ start }) => ({ resource, from: start > now ? plan.zone.field(start) : "" })),
    );
    const words = ({ resource, from }) =>
      from ? `Call off the downtime of ${resource.id} from ${said(from)}` : `${resource.id} is back`;
    const value = String(periods.findIndex(({ resource }) => keyOf(resource) === chosen));
    return {
      title: "End downtime",
      note: periods.length ? "Downtime that lies ahead can be called off here if it was booked here." : "Nothing is down.",
      fields: [
        {
          name: "period",
          label: "Which",
          required: true,
          value,
          options: periods.map((one, index) => [String(index), words(one)]),
        },
      ],
      change({ period: index }) {
        const { resource, from } = periods[index];
        return {
          words: words(periods[index]),
          events: [event(`${resource.kind}.up`, { [resource.kind]: resource.id, window: from && windowName(from) })],
        };
      },
    };
  },

  overtime(plan, { resource }, now) {
    const choices = withGroups(plan.resources.filter(({ kind }) => kind !== "tool"));
    // The day offered is the first of the next weekend, or else tomorrow.
    const closed =
      (resourceOf(plan, resource) ?? plan.resources.find((one) => one.closed.length))?.closed.filter(
        ({ start }) => start > now,
      ) ?? [];
    const weekend = closed.find(({ start, end }) => end - start > DAY);
    const day = plan.zone.field(weekend ? weekend.start + DAY / 2 : now + DAY).slice(0, 10);
    return {
      title: "Add overtime",
      fields: [
        { name: "resource", label: "For", value: resource, options: [...choices].map(([key, { words }]) => [key, words]) },
        time("from", "From", { required: true, value: `${day}T06:00` }),
        time("until", "Until", { required: true, value: `${day}T14:00` }),
      ],
      change: ({ resource: key, from, until }) => ({
        words: `Overtime for ${choices.get(key).words}${period(from, until)}`,
        events: choices
          .get(key)
          .members.map(({ kind, id }) => event("overtime.added", { [kind]: id, from, until, window: windowName(from) })),
      }),
    };
  },

  noOvertime(plan, _, now) {
    const choices = withGroups(plan.resources.filter(({ overtime }) => overtime.some(({ end }) => end > now)));
    return {
      title: "Call off overtime",
      note: choices.size ? "All that still lies ahead is called off." : "No overtime lies ahead.",
      fields: [{ name: "resource", label: "For", required: true, options: [...choices].map(([key, { words }]) => [key, words]) }],
      change: ({ resource: key }) => ({
        words: `No overtime for ${choices.get(key).words}`,
        events: choices.get(key).members.map(({ kind, id }) => event("overtime.cancelled", { [kind]: id })),
      }),
    };
  },
};

/** By key: each of the resources, each group of them, and all together. */
function withGroups(resources) {
  const singles = resources.map((resource) => [keyOf(resource), { words: optionOf(resource)[1], members: [resource] }]);
  const groups = groupsOf(resources).map(({ name, members }) => [`group/${name}`, { words: `all of ${name}`, members }]);
  const several = [...groups, ["all", { words: "the whole shop", members: resources }]].filter(
    ([, { members }]) => members.length > 1,
  );
  return new Map([...singles, ...several]);
}
