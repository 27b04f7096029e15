import fc from "fast-check";
import { expect, test } from "vitest";
import { readInvitation } from "./index.ts";

const calendar = (event, before = "") =>
  `BEGIN:VCALENDAR\nMETHOD:REQUEST\n${before}BEGIN:VEVENT\n${event}\nEND:VEVENT\nEND:VCALENDAR\n`;
const timeOf = (event, before) => readInvitation(calendar(event, before)).events[0].time;

const OUTLOOK_ZONE = `BEGIN:VTIMEZONE
TZID:Customized Time Zone
BEGIN:STANDARD
DTSTART:16010101T030000
TZOFFSETFROM:+0200
TZOFFSETTO:+0100
RRULE:FREQ=YEARLY;INTERVAL=1;BYDAY=-1SU;BYMONTH=10
END:STANDARD
BEGIN:DAYLIGHT
DTSTART:16010101T020000
TZOFFSETFROM:+0100
TZOFFSETTO:+0200
RRULE:FREQ=YEARLY;INTERVAL=1;BYDAY=-1SU;BYMONTH=3
END:DAYLIGHT
END:VTIMEZONE
`;

const CHOIR = calendar(`SUMMARY;LANGUAGE=fr:Répétition\\, cho
 rale
a line that means nothing
DTSTART:20240320T170000Z
DURATION:PT1H30M
LOCATION:Hall
DESCRIPTION:One\\nTwo
RRULE:FREQ=MONTHLY;INTERVAL=2;BYDAY=3WE;COUNT=4
ORGANIZER;CN="Field, Nora":MAILTO:nora@example.org
ATTENDEE;PARTSTAT=ACCEPTED;CN=sam@example.com:mailto:sam@example.com
BEGIN:VALARM
DESCRIPTION:Reminder
END:VALARM`);

test.each([
  ["as written", CHOIR],
  ["with a byte order mark and CRLF", `\ufeff${CHOIR.replaceAll("\n", "\r\n")}`],
  ["without its END lines", CHOIR.slice(0, CHOIR.indexOf("END:VEVENT"))],
])("reads an invitation %s", (_, text) => {
  expect(readInvitation(text)).toEqual({
    method: "request",
    events: [
      {
        title: "Répétition, chorale",
        time: { kind: "instants", start: new Date("2024-03-20T17:00Z"), end: new Date("2024-03-20T18:30Z") },
        place: "Hall",
        description: "One\nTwo",
        organizer: { name: "Field, Nora", address: "nora@example.org" },
        attendees: [{ name: "", address: "sam@example.com", status: "accepted" }],
        recurrence: { frequency: "monthly", interval: 2, weekdays: [{ day: 3, ordinal: 3 }], count: 4 },
        isCancelled: false,
      },
    ],
  });
});

test.each([
  ["Europe/Berlin", "08:00"],
  ["/mozilla.org/20050126_1/America/New_York", "14:00"],
  ["Pacific Standard Time", "17:00"],
  ["India Standard Time", "04:30"],
  ["Customized Time Zone", "08:00"],
  ['"(UTC+09:00) Osaka, Sapporo"', "01:00"],
])("10:00 in %s", (zone, utc) => {
  expect(timeOf(`DTSTART;TZID=${zone}:20240710T100000`, OUTLOOK_ZONE).start).toEqual(new Date(`2024-07-10T${utc}Z`));
});

test("a VTIMEZONE agrees with the IANA zone that it describes, also around the changes", () => {
  const moment = fc.tuple(
    fc.integer({ min: 1997, max: 2037 }),
    fc.constantFrom("01", "03", "07", "10"),
    fc.integer({ min: 24, max: 31 }),
    fc.nat(4),
  );
  const property = fc.property(moment, ([year, month, day, hour]) => {
    const inZone = (zone) => timeOf(`DTSTART;TZID=${zone}:${year}${month}${day}T0${hour}3000`, OUTLOOK_ZONE);
    expect(inZone("Customized Time Zone")).toEqual(inZone("Europe/Berlin"));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("whole days end on their last day, and a time without a known zone floats", () => {
  const days = { kind: "days", start: new Date("2024-07-10"), end: new Date("2024-07-11") };
  expect(timeOf("DTSTART;VALUE=DATE:20240710\nDTEND;VALUE=DATE:20240712")).toEqual(days);
  expect(timeOf("DTSTART:20240710\nDURATION:P2D")).toEqual(days);
  expect(timeOf("DTSTART;TZID=Nowhere:20240710T100000").kind).toBe("floating");
});

test("a zone whose rule strikes every second is no trouble", () => {
  const zone = OUTLOOK_ZONE.replaceAll("YEARLY", "SECONDLY");
  expect(timeOf("DTSTART;TZID=Customized Time Zone:99990710T100000", zone).kind).toBe("instants");
});

test("text without an event is no invitation", () => {
  expect(readInvitation("BEGIN:VCALENDAR\nEND:VCALENDAR")).toBeUndefined();
});
