// Dates, sizes and numbers as a reader's locale and time zone write them.

const SIZE_UNITS = ["kilobyte", "megabyte", "gigabyte", "terabyte"] as const;
const DAY_MS = 86_400_000;
const QUARTER_HOUR_MS = 900_000;
const A_SUNDAY = Date.UTC(2023, 0, 1);
const DAY_AND_TIME: Intl.DateTimeFormatOptions = {
  weekday: "short",
  year: "numeric",
  month: "short",
  day: "numeric",
  hour: "numeric",
  minute: "2-digit",
};
/** Requests choose the locale and the zone, so what is kept for them needs a bound. */
const MAX_KEPT = 500;

/** Building an Intl formatter costs as much as a whole page. */
function remembering<T>(): (key: string | number, make: () => T) => T {
  const kept = new Map<string | number, T>();
  return (key, make) => {
    let value = kept.get(key);
    if (value === undefined) {
      if (kept.size >= MAX_KEPT) kept.clear();
      value = make();
      kept.set(key, value);
    }
    return value;
  };
}

export class Formats {
  readonly #locale: string;
  readonly #timeZone: string;
  readonly #dates = remembering<Intl.DateTimeFormat>();
  readonly #numbers = remembering<Intl.NumberFormat>();
  /** Formatting is slow too, and the list beside each opened message has the same labels. */
  readonly #sizes = remembering<string>();
  #shortDates = remembering<string>();
  #shortDatesQuarter = 0;

  constructor(locale: string, timeZone: string) {
    this.#locale = locale;
    this.#timeZone = timeZone;
  }

  #date(name: string, options: Intl.DateTimeFormatOptions): Intl.DateTimeFormat {
    return this.#dates(name, () => new Intl.DateTimeFormat(this.#locale, { timeZone: this.#timeZone, ...options }));
  }

  #number(name: string, options: Intl.NumberFormatOptions): Intl.NumberFormat {
    return this.#numbers(name, () => new Intl.NumberFormat(this.#locale, options));
  }

  /** The date and time in full. */
  dateTime(instant: string | number | Date): string {
    return this.#date("dateTime", { dateStyle: "medium", timeStyle: "short" }).format(new Date(instant));
  }

  /** As short as tells it apart: the time today, the day this year, else the date. */
  shortDate(instant: string, now: number = Date.now()): string {
    // In no zone does a day begin within a quarter of an hour.
    const quarter = Math.floor(now / QUARTER_HOUR_MS);
    if (quarter !== this.#shortDatesQuarter) this.#shortDates = remembering();
    this.#shortDatesQuarter = quarter;
    return this.#shortDates(instant, () => this.#shortDate(Date.parse(instant), now));
  }

  #shortDate(time: number, now: number): string {
    const days = Math.abs(now - time) / DAY_MS;
    const date = this.#date("date", { year: "numeric", month: "short", day: "numeric" });
    const year = this.#date("year", { year: "numeric" });
    if (days < 2 && date.format(time) === date.format(now))
      return this.#date("time", { timeStyle: "short" }).format(time);
    if (days < 367 && year.format(time) === year.format(now)) {
      return this.#date("day", { month: "short", day: "numeric" }).format(time);
    }
    return date.format(time);
  }

  /** From one instant to another, with the zone named. */
  timeSpan(start: Date, end: Date): string {
    return this.#date("timeSpan", { ...DAY_AND_TIME, timeZoneName: "short" }).formatRange(start, end);
  }

  /** Times that read the same on every wall clock, given as if in UTC. */
  wallTimeSpan(start: Date, end: Date): string {
    return this.#date("wallTimeSpan", { ...DAY_AND_TIME, timeZone: "UTC" }).formatRange(start, end);
  }

  /** 0 is Sunday. */
  weekday(day: number): string {
    return this.#date("weekday", { weekday: "long", timeZone: "UTC" }).format(A_SUNDAY + day * DAY_MS);
  }

  /** Whole days, given as midnight UTC: they are the same days in every zone. */
  daySpan(first: Date, last: Date): string {
    return this.#date("daySpan", { dateStyle: "full", timeZone: "UTC" }).formatRange(first, last);
  }

  number(value: number): string {
    return this.#number("plain", {}).format(value);
  }

  size(bytes: number): string {
    // Below a megabyte, all sizes that round to one number read the same.
    return this.#sizes(bytes >= 1000 && bytes < 999_500 ? Math.round(bytes / 1000) * 1000 : bytes, () =>
      this.#size(bytes),
    );
  }

  #size(bytes: number): string {
    let value = bytes / 1000;
    let step = 0;
    for (; value >= 999.5 && step < SIZE_UNITS.length - 1; step++) value /= 1000;
    const unit = SIZE_UNITS[step];
    const digits = step > 0 && value < 10 ? 1 : 0;
    const rounded = (bytes > 0 ? Math.max(value, 1) : 0).toFixed(digits);
    return this.#number(`${unit}${digits}`, { style: "unit", unit, maximumFractionDigits: digits }).format(
      Number(rounded),
    );
  }
}

const keptFormats = remembering<Formats>();
const keptZones = remembering<boolean>();

export function formatsFor(locale: string, timeZone: string): Formats {
  return keptFormats(`${locale} ${timeZone}`, () => new Formats(locale, timeZone));
}

export function isTimeZone(name: string | undefined): name is string {
  if (!name || name.length > 100) return false;
  return keptZones(name, () => {
    try {
      return Boolean(new Intl.DateTimeFormat("en", { timeZone: name }));
    } catch {
      return false;
    }
  });
}
