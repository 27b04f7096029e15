/** What a card shows of a text/calendar part (RFC 5545, RFC 5546). No content makes it throw. */
import {
  type Component,
  type Property,
  parameterOf,
  parseComponents,
  propertiesOf,
  propertyOf,
  ruleOf,
  textOf,
} from "./component.ts";
import { DAY, WEEKDAYS, wallTimeOf, zoneOf } from "./time-zones.ts";

export const MAX_CALENDAR_LENGTH = 512 * 1024;
export const MAX_EVENTS = 10;

export interface Person {
  name: string;
  address: string;
}

export interface Attendee extends Person {
  /** In lower case: needs-action, accepted, declined, tentative or delegated. */
  status: string;
}

/**
 * Show `instants` in the reader's time zone, and the other two in UTC: `days` are midnights, with `end` the last day
 * itself, and `floating` times are the same on every wall clock.
 */
export interface EventTime {
  kind: "instants" | "days" | "floating";
  start: Date;
  end: Date;
}

export interface Recurrence {
  /** In lower case: daily, weekly, monthly, yearly, …. */
  frequency: string;
  interval: number;
  /** `day` 0 is Sunday, in the organizer's zone. `ordinal` 2 is a month's second, -1 its last, 0 each. */
  weekdays: { day: number; ordinal: number }[];
  count?: number;
  until?: Date;
}

export interface CalendarEvent {
  title: string;
  time?: EventTime;
  place: string;
  description: string;
  organizer?: Person;
  attendees: Attendee[];
  recurrence?: Recurrence;
  isCancelled: boolean;
}

export interface Invitation {
  /** In lower case: request, reply, cancel, publish, …; "" for a plain calendar file. */
  method: string;
  /** At least one. A series comes before its changed occurrences. */
  events: CalendarEvent[];
}

function personOf(property: Property): Person {
  const address = /^mailto:(.*)/i.exec(String(property[3]))?.[1] ?? parameterOf(property, "email");
  const name = parameterOf(property, "cn");
  return { name: name === address ? "" : name, address };
}

/** Days are days on the wall clock, and the rest is time that passes. */
function durationOf(text: string): { days: number; milliseconds: number } {
  const amount = (unit: string): number => Number(new RegExp(`(\\d{1,5})${unit}`, "i").exec(text)?.[1] ?? 0);
  return {
    days: amount("W") * 7 + amount("D"),
    milliseconds: ((amount("H") * 60 + amount("M")) * 60 + amount("S")) * 1000,
  };
}

function timeOf(event: Component, calendar: Component): EventTime | undefined {
  const [start, end] = [propertyOf(event, "dtstart"), propertyOf(event, "dtend")];
  const wallStart = wallTimeOf(start?.[3]);
  if (!start || Number.isNaN(wallStart)) return undefined;
  const hasEnd = end !== undefined && !Number.isNaN(wallTimeOf(end[3]));
  const { days, milliseconds } = durationOf(hasEnd ? "" : textOf(event, "duration").slice(0, 50));
  const wallEnd = hasEnd ? wallTimeOf(end[3]) : wallStart + days * DAY;
  if (!/T\d/.test(String(start[3]))) {
    return { kind: "days", start: new Date(wallStart), end: new Date(Math.max(wallStart, wallEnd - DAY)) };
  }
  const zoneName = (property: Property): string =>
    String(property[3]).endsWith("Z") ? "UTC" : parameterOf(property, "tzid");
  const startZone = zoneOf(zoneName(start), calendar);
  const endZone = startZone && ((hasEnd && zoneOf(zoneName(end), calendar)) || startZone);
  const from = startZone?.(wallStart) ?? wallStart;
  const to = (endZone?.(wallEnd) ?? wallEnd) + milliseconds;
  return { kind: startZone ? "instants" : "floating", start: new Date(from), end: new Date(Math.max(from, to)) };
}

function recurrenceOf(event: Component): Recurrence | undefined {
  const rule = ruleOf(event);
  const frequency = rule?.("freq")[0]?.toLowerCase();
  if (!rule || !frequency) return undefined;
  const count = Number(rule("count")[0]);
  const until = wallTimeOf(rule("until")[0]);
  const weekdays = rule("byday").map((each) => ({
    day: WEEKDAYS.indexOf(each.slice(-2)),
    ordinal: Number(each.slice(0, -2) || rule("bysetpos")[0]) || 0,
  }));
  return {
    frequency,
    interval: Math.max(1, Number(rule("interval")[0]) || 1),
    weekdays: weekdays.filter(({ day }) => day >= 0),
    ...(count > 0 && { count }),
    ...(!Number.isNaN(until) && { until: new Date(until) }),
  };
}

function eventOf(event: Component, calendar: Component, method: string): CalendarEvent {
  const organizer = propertyOf(event, "organizer");
  return {
    title: textOf(event, "summary"),
    time: timeOf(event, calendar),
    place: textOf(event, "location"),
    description: textOf(event, "description"),
    organizer: organizer && personOf(organizer),
    attendees: propertiesOf(event, "attendee").map((attendee) => ({
      ...personOf(attendee),
      status: parameterOf(attendee, "partstat").toLowerCase() || "needs-action",
    })),
    recurrence: recurrenceOf(event),
    isCancelled: method === "cancel" || textOf(event, "status").toLowerCase() === "cancelled",
  };
}

/** Undefined if the text holds no event or is too long; offer it as a file then. */
export function readInvitation(text: string): Invitation | undefined {
  if (text.length > MAX_CALENDAR_LENGTH) return undefined;
  const calendar = parseComponents(text).find(([name]) => name === "vcalendar");
  const events = calendar?.[2].filter(([name]) => name === "vevent") ?? [];
  if (!calendar || events.length === 0) return undefined;
  const isOccurrence = (event: Component): number => Number(propertyOf(event, "recurrence-id") !== undefined);
  const method = textOf(calendar, "method").toLowerCase();
  const shown = events.sort((one, other) => isOccurrence(one) - isOccurrence(other)).slice(0, MAX_EVENTS);
  return { method, events: shown.map((event) => eventOf(event, calendar, method)) };
}
