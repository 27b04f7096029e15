// ical.js works out a VTIMEZONE by walking its rules from their start, which a hostile rule makes endless. Real zones
// have yearly rules only, and those are worked out here for just the years in question.
import { findIana } from "windows-iana";
import { type Component, propertiesOf, ruleOf, textOf } from "./component.ts";

export const DAY = 86_400_000;
export const WEEKDAYS = ["SU", "MO", "TU", "WE", "TH", "FR", "SA"];

/** Turns a wall-clock time, counted as if it were UTC, into an instant. */
export type Zone = (wallTime: number) => number;

/** NaN for what is no date. */
export function wallTimeOf(value: unknown): number {
  const [, day, time = "00:00", seconds = ":00"] =
    /^(\d{4}-\d\d-\d\d)(?:T(\d\d:\d\d)(:\d\d)?)?/.exec(String(value)) ?? [];
  return day ? Date.parse(`${day}T${time}${seconds}Z`) : Number.NaN;
}

function offsetOf(text: string): number {
  const [, sign, hours = 0, minutes = 0] = /([+-])(\d\d?)[:.]?(\d\d)?/.exec(text) ?? [];
  return (Number(hours) * 60 + Number(minutes)) * (sign === "-" ? -60_000 : 60_000);
}

function namedZone(timeZone: string | undefined): Zone | undefined {
  if (!timeZone) return undefined;
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  } catch {
    return undefined;
  }
  const offsetAt = (instant: number): number => offsetOf(format.format(instant).split("GMT")[1] ?? "");
  // A time that happens twice is the first, and one that is skipped has the offset before the gap (RFC 5545 3.3.5).
  return (wallTime) => {
    const [before, after] = [offsetAt(wallTime - DAY), offsetAt(wallTime + DAY)];
    const fits = (offset: number): boolean => offsetAt(wallTime - offset) === offset;
    return wallTime - (fits(before) || !fits(after) ? before : after);
  };
}

/** When a yearly rule strikes in a year: on the n-th weekday of a month, or on one among some days of it. */
function onsetIn(year: number, start: Date, rule: (part: string) => string[]): number {
  const month = Number(rule("bymonth")[0] ?? start.getUTCMonth() + 1) - 1;
  const [, ordinal, weekday] = /^([+-]?\d)?(\w\w)$/.exec(rule("byday")[0] ?? "") ?? [];
  const monthDays = rule("bymonthday").map(Number);
  if (!weekday && monthDays.length === 0) monthDays.push(start.getUTCDate());
  const days = Array.from({ length: 31 }, (_, index) => new Date(Date.UTC(year, month, index + 1))).filter(
    (day) =>
      day.getUTCMonth() === month &&
      (!weekday || WEEKDAYS[day.getUTCDay()] === weekday) &&
      (monthDays.length === 0 || monthDays.includes(day.getUTCDate())),
  );
  const position = Number(ordinal ?? rule("bysetpos")[0] ?? 1);
  const day = days.at(position > 0 ? position - 1 : position);
  return (day?.getTime() ?? Number.NaN) + (((start.getTime() % DAY) + DAY) % DAY);
}

function onsetsOf(observance: Component, year: number): number[] {
  const start = wallTimeOf(textOf(observance, "dtstart"));
  const dates = propertiesOf(observance, "rdate").flatMap((property) => property.slice(3).map(wallTimeOf));
  const rule = ruleOf(observance);
  if (!rule) return [start, ...dates];
  const until = wallTimeOf(rule("until")[0]) + DAY || Number.POSITIVE_INFINITY;
  const lastYear = Math.min(year, new Date(until).getUTCFullYear() || year);
  const yearly = [lastYear - 1, lastYear].map((each) => onsetIn(each, new Date(start), rule));
  return [start, ...dates, ...yearly.filter((onset) => onset >= start && onset <= until)];
}

/** A zone's whole history has about a hundred. */
const MAX_OBSERVANCES = 200;

function definedZone(definition: Component | undefined): Zone | undefined {
  const observances = definition?.[2].filter((each) => textOf(each, "tzoffsetto")).slice(-MAX_OBSERVANCES) ?? [];
  if (observances.length === 0) return undefined;
  return (wallTime) => {
    let latest = {
      onset: Number.NEGATIVE_INFINITY,
      offset: offsetOf(textOf(observances[0] as Component, "tzoffsetfrom")),
    };
    for (const observance of observances) {
      const offset = offsetOf(textOf(observance, "tzoffsetto"));
      const gap = Math.max(0, offset - offsetOf(textOf(observance, "tzoffsetfrom")));
      for (const onset of onsetsOf(observance, new Date(wallTime).getUTCFullYear())) {
        if (onset + gap <= wallTime && onset > latest.onset) latest = { onset, offset };
      }
    }
    return wallTime - latest.offset;
  };
}

/** Undefined if nothing says what the name means. */
export function zoneOf(id: string, calendar: Component): Zone | undefined {
  // Mozilla and others put a path of their own in front of the IANA name.
  const ianaName =
    /(?:Africa|America|Antarctica|Asia|Atlantic|Australia|Etc|Europe|Indian|Pacific|US)\/[\w/+-]+$/i.exec(
      id.slice(-100),
    );
  const definition = calendar[2].find((each) => each[0] === "vtimezone" && textOf(each, "tzid") === id);
  const fixed = /^\(?(?:UTC|GMT)([+-][\d:.]+)?(?:\)|$)/i.exec(id);
  return (
    namedZone(ianaName?.[0]) ??
    definedZone(definition) ??
    namedZone(findIana(id, "001")[0]) ??
    (fixed ? (wallTime) => wallTime - offsetOf(fixed[1] ?? "") : undefined)
  );
}
