// A calendar part as cards, in the reader's language and time zone.
import type { FastifyRequest } from "fastify";
import { type CalendarEvent, type EventTime, type Recurrence, readInvitation } from "#calendar";
import { renderPlainText } from "#safe-html";

export interface EventView extends Pick<CalendarEvent, "title" | "place" | "organizer" | "attendees" | "isCancelled"> {
  method: string;
  when: string;
  repeats: string;
  descriptionHtml: string;
}

function describeTime({ format }: FastifyRequest, { kind, start, end }: EventTime): string {
  if (kind === "days") return format.daySpan(start, end);
  return kind === "instants" ? format.timeSpan(start, end) : format.wallTimeSpan(start, end);
}

function describeRecurrence(
  request: FastifyRequest,
  { frequency, interval, weekdays, count, until }: Recurrence,
): string {
  const { t, format } = request;
  const days = weekdays.map(({ day, ordinal }) =>
    t("event.weekday", { day: format.weekday(day), ordinal: String(ordinal).replace("-", "last") }),
  );
  const end = count ? t("event.times", { count }) : until && t("event.until", { date: format.daySpan(until, until) });
  return [t("event.every", { frequency, interval }), ...days, end].filter(Boolean).join(", ");
}

export function eventViews(request: FastifyRequest, text: string): EventView[] {
  const { method = "", events = [] } = readInvitation(text) ?? {};
  return events.map((event) => ({
    ...event,
    method: event.isCancelled ? "cancel" : method,
    when: event.time ? describeTime(request, event.time) : "",
    repeats: event.recurrence ? describeRecurrence(request, event.recurrence) : "",
    descriptionHtml: renderPlainText(event.description.trim(), { quoteLabel: request.t("read.quoted") }),
  }));
}
