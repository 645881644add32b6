// Times in the shop's zone, whatever the browser's is. A time is a number of seconds since 1970.

export const MINUTE = 60;
export const HOUR = 3600;
export const DAY = 86400;
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const FIRST_MONDAY = 4 * DAY;

export const parseTime = (text) => (text == null ? null : Date.parse(text) / 1000);
const twoDigits = (number) => String(number).padStart(2, "0");

export function duration(seconds) {
  if (seconds < 59.5) return `${Math.round(seconds)} s`;
  const minutes = Math.round(seconds / MINUTE);
  if (minutes < 60) return `${minutes} min`;
  if (minutes < 48 * 60) return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
  const hours = Math.round(seconds / HOUR);
  return `${Math.floor(hours / 24)} d${hours % 24 ? ` ${hours % 24} h` : ""}`;
}

export class Zone {
  static #known = new Map();
  #format;
  #offsets = new Map();

  static named(name) {
    if (!Zone.#known.has(name)) Zone.#known.set(name, new Zone(name));
    return Zone.#known.get(name);
  }

  constructor(name) {
    const fields = ["year", "month", "day", "hour", "minute", "second"].map((field) => [field, "numeric"]);
    const options = { ...Object.fromEntries(fields), hourCycle: "h23" };
    try {
      this.#format = new Intl.DateTimeFormat("en-US", { ...options, timeZone: name });
      this.name = name;
    } catch {
      // An old browser may not know the zone. The board names the one that it shows.
      this.#format = new Intl.DateTimeFormat("en-US", { ...options, timeZone: "UTC" });
      this.name = "UTC";
    }
  }

  /** Seconds ahead of UTC. Intl is slow, and clocks change only on a quarter of an hour. */
  offset(time) {
    const quarter = Math.floor(time / 900) * 900;
    if (!this.#offsets.has(quarter)) {
      if (this.#offsets.size > 20000) this.#offsets.clear();
      const part = Object.fromEntries(this.#format.formatToParts(quarter * 1000).map((p) => [p.type, +p.value]));
      const local = Date.UTC(part.year, part.month - 1, part.day, part.hour, part.minute, part.second);
      this.#offsets.set(quarter, local / 1000 - quarter);
    }
    return this.#offsets.get(quarter);
  }

  #local(time) {
    return new Date((time + this.offset(time)) * 1000);
  }

  clock(time) {
    const local = this.#local(time);
    return `${twoDigits(local.getUTCHours())}:${twoDigits(local.getUTCMinutes())}`;
  }

  weekday(time) {
    return WEEKDAYS[this.#local(time).getUTCDay()];
  }

  date(time) {
    const local = this.#local(time);
    return `${local.getUTCDate()} ${MONTHS[local.getUTCMonth()]}`;
  }

  year(time) {
    return this.#local(time).getUTCFullYear();
  }

  day(time) {
    return `${this.weekday(time)} ${this.date(time)}`;
  }

  /** As short as is clear to someone reading it at `now`. */
  moment(time, now) {
    const days = this.#dayNumber(time) - this.#dayNumber(now);
    if (days === 0) return this.clock(time);
    if (days > 0 && days < 7) return `${this.weekday(time)} ${this.clock(time)}`;
    return `${this.date(time)}${Math.abs(days) > 180 ? ` ${this.year(time)}` : ""} ${this.clock(time)}`;
  }

  /** An order that is due on Sunday may take until the midnight that ends it. */
  deadline(time, now) {
    return this.clock(time) === "00:00" ? this.moment(time - MINUTE, now).replace(/\S+$/, "24:00") : this.moment(time, now);
  }

  /** As a form's field holds it. */
  field(time) {
    return this.#local(time).toISOString().slice(0, 16);
  }

  span(start, end, now) {
    const sameDay = this.#dayNumber(start) === this.#dayNumber(end);
    return `${this.moment(start, now)} – ${sameDay ? this.clock(end) : this.moment(end, now)}`;
  }

  #dayNumber(time) {
    return Math.floor((time + this.offset(time)) / DAY);
  }

  /** The times at which the shop's clocks show a multiple of `step`, from the last one before `start`. */
  ticks(start, end, step) {
    const times = [];
    const first = Math.floor((start + this.offset(start) - FIRST_MONDAY) / step) * step + FIRST_MONDAY;
    for (let local = first; local <= end + this.offset(end) + HOUR; local += step) {
      const time = local - this.offset(local - this.offset(local));
      // An hour that the clocks skip has no tick, but a day whose midnight they skip still begins.
      if (step >= DAY || time + this.offset(time) === local) times.push(time);
    }
    return times;
  }
}
