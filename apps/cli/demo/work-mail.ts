import { pdf } from "./pdf.ts";
import { ALEX, ANSWERED, days, FLAGGED, hours, MIRA, SAM, type Thread, UNREAD } from "./sample.ts";

const PRIYA = "Priya Nair <priya@harbourlight.example>";
const TOMAS = "Tomás Ferreira <tomas@harbourlight.example>";
const BUILDS = "Atlas builds <builds@ci.example.net>";
const LIST = "maildir-users@lists.example.net";
const ON_LIST = {
  to: LIST,
  folder: "Lists/maildir-users",
  headers: { "List-Id": "<maildir-users.lists.example.net>", "List-Post": `<mailto:${LIST}>` },
};

function designReview(): string {
  const stamp = (date: Date): string => date.toISOString().replace(/[-:]|\.\d+/g, "");
  const inTwoDaysAt = (hour: number): Date => new Date(new Date(Date.now() + days(2) * 60_000).setHours(hour, 0, 0, 0));
  return [
    "BEGIN:VCALENDAR",
    "VERSION:2.0",
    "PRODID:-//Harbourlight//Calendar//EN",
    "METHOD:REQUEST",
    "BEGIN:VEVENT",
    "UID:design-review@harbourlight.example",
    `DTSTAMP:${stamp(new Date())}`,
    `DTSTART:${stamp(inTwoDaysAt(14))}`,
    `DTEND:${stamp(inTwoDaysAt(15))}`,
    "SUMMARY:Design review: timetable screens",
    "LOCATION:Pier 4\\, second floor",
    "DESCRIPTION:We go through the new departure board and pick a colour scheme.",
    "ORGANIZER;CN=Priya Nair:mailto:priya@harbourlight.example",
    "ATTENDEE;CN=Alex Rivera;PARTSTAT=NEEDS-ACTION;RSVP=TRUE:mailto:alex@example.org",
    "ATTENDEE;CN=Sam Okafor;PARTSTAT=ACCEPTED:mailto:sam@example.org",
    "END:VEVENT",
    "END:VCALENDAR",
    "",
  ].join("\r\n");
}

const FORWARDED = `From: Harbour office <office@port.example>
To: tomas@harbourlight.example
Subject: Pier 2 is closed for repairs
Date: ${new Date(Date.now() - days(2) * 60_000).toUTCString()}
Content-Type: text/plain; charset=utf-8

Pier 2 will be closed for ten days from the first of next month.
The island ferries leave from Pier 4 in that time, five minutes later than printed.
`;

export const workMail: Thread[] = [
  [
    {
      ageMinutes: hours(27),
      from: MIRA,
      cc: SAM,
      flags: ANSWERED,
      subject: "Launch plan for the ferry app",
      text: "Hi both,\n\nHarbourlight has signed off the beta, so we can pick a date. My proposal:\n\n1. Monday: freeze, and a last pass over the translations\n2. Wednesday: release to 10% of passengers\n3. Friday: everyone, if the crash rate stays under 0.2%\n\nThe checklist is at https://wiki.example.org/atlas/launch. Anything missing?\n\nMira",
    },
    {
      ageMinutes: hours(25),
      from: ALEX,
      to: MIRA,
      cc: SAM,
      text: "Looks right to me. One worry: offline tickets have only been tried in the office, never out on the water. Could one of us take the 7:40 to the islands before the freeze?\n\nAlex",
    },
    {
      ageMinutes: hours(3.2),
      from: SAM,
      cc: MIRA,
      text: "Just back from the 7:40. No signal for 25 minutes, and my ticket scanned at the first try. I also got soaked.\n\nSam",
    },
    {
      ageMinutes: 12,
      from: MIRA,
      cc: SAM,
      flags: UNREAD,
      text: "Heroic. Then Wednesday it is! Alex, can you have the release notes ready by tomorrow noon?\n\nMira",
    },
  ],
  [
    {
      ageMinutes: hours(1.6),
      from: PRIYA,
      flags: UNREAD,
      subject: "Invitation: Design review, timetable screens",
      text: "We go through the new departure board and pick a colour scheme. There will be cardamom buns.",
      invitation: designReview(),
    },
  ],
  [
    {
      ageMinutes: days(3.1),
      from: PRIYA,
      flags: ANSWERED,
      subject: "Contract for the second phase",
      text: "Dear Alex,\n\nThe board liked the demo. Could you send us an estimate for season tickets and live vessel positions?\n\nBest wishes,\nPriya\n\n-- \nPriya Nair, Head of Digital\nHarbourlight Ferries",
    },
    {
      ageMinutes: days(2.9),
      from: ALEX,
      to: PRIYA,
      text: "Dear Priya,\n\nGood news! The estimate is attached: 58 days in all, most of them for season tickets.\n\nAlex",
      files: [
        {
          filename: "estimate.csv",
          content: "Part,Days\nSeason tickets,31\nVessel positions,18\nTesting on board,9\n",
        },
      ],
    },
    {
      ageMinutes: hours(7.4),
      from: PRIYA,
      flags: FLAGGED,
      text: "Approved without changes. The statement of work is attached; please sign it by Friday.\n\nPriya",
      files: [
        {
          filename: "Statement of work, phase 2.pdf",
          content: pdf("Statement of work, phase 2", [
            "Client: Harbourlight Ferries",
            "",
            "1. Season tickets: 31 days",
            "2. Live vessel positions: 18 days",
            "3. Testing on board: 9 days",
            "",
            "Signed: ______________________",
          ]),
        },
      ],
    },
  ],
  [
    {
      ageMinutes: days(1.4),
      from: TOMAS,
      subject: "Fwd: Pier 2 is closed for repairs",
      text: "This changes the timetable data. Can the app show a notice for those days?\n\nTomás",
      files: [{ filename: "Pier 2 is closed for repairs.eml", contentType: "message/rfc822", content: FORWARDED }],
    },
  ],
  [
    {
      ageMinutes: days(5.2),
      from: SAM,
      flags: ANSWERED,
      subject: "Departures are off by an hour on the night the clocks change",
      text: "Found it. We add the delay to local time:\n\n    const departure = addMinutes(local(scheduled), delay);\n\nIt should be added in UTC and converted afterwards. The fix is two lines; the test is forty.\n\nSam",
    },
    {
      ageMinutes: days(5.1),
      from: ALEX,
      to: SAM,
      text: "Good catch. Does the last boat, at 02:30, run twice that night?",
    },
    { ageMinutes: days(5), from: SAM, text: "I asked the captain. He says once is plenty." },
  ],
  [
    {
      ageMinutes: days(6.3),
      from: MIRA,
      subject: "Notes from the retrospective",
      text: "Went well: weekly calls with the crew, small releases.\nTo improve: we test too late on old phones.\n\nSam buys two used ones this week.",
    },
  ],
  [
    {
      ageMinutes: days(11),
      from: SAM,
      subject: "Who has the office key?",
      text: "I am outside with two boxes of monitors and a fading sense of optimism.",
    },
  ],
  [
    {
      ageMinutes: days(9),
      from: TOMAS,
      folder: "Work/Atlas",
      subject: "Timetable feed, version 3",
      text: "The feed now has wheelchair access and bicycle places for each vessel. The old address keeps working until spring.",
    },
  ],
  [
    {
      ageMinutes: days(16),
      from: MIRA,
      folder: "Work/Atlas",
      flags: FLAGGED,
      subject: "What passengers told us",
      text: 'Twelve interviews, one finding: people open the app to ask "do I have to run?" The next departure belongs on the first screen.',
    },
  ],
  [
    {
      ageMinutes: days(34),
      from: PRIYA,
      folder: "Work/Atlas",
      subject: "Kick-off agenda",
      text: "10:00 Introductions\n10:30 A tour of the ticket hall\n12:00 Lunch on board",
    },
  ],
  [
    {
      ageMinutes: hours(9),
      from: BUILDS,
      folder: "Work/Atlas/Builds",
      flags: UNREAD,
      subject: "Build 412 passed",
      text: "All 1,284 tests passed in 3 min 12 s.\nhttps://ci.example.net/atlas/412",
    },
  ],
  [
    {
      ageMinutes: hours(11),
      from: BUILDS,
      folder: "Work/Atlas/Builds",
      subject: "Build 411 failed",
      text: "1 test failed: a return ticket is valid until the last boat.\nhttps://ci.example.net/atlas/411",
    },
  ],
  [
    {
      ageMinutes: days(8),
      from: "Noor Haddad <noor@example.net>",
      folder: "Work/Hiring",
      flags: ANSWERED,
      subject: "Application: accessibility engineer",
      text: "Hello,\n\nI have spent six years making travel apps work with screen readers, and I take your ferry every day. My CV is attached.\n\nNoor Haddad",
      files: [
        {
          filename: "Noor Haddad CV.pdf",
          content: pdf("Noor Haddad", [
            "Accessibility engineer",
            "",
            "Six years of journey planners and ticket apps",
            "Languages: Arabic, English, Swedish",
          ]),
        },
      ],
    },
    {
      ageMinutes: days(7.8),
      from: ALEX,
      to: "Noor Haddad <noor@example.net>",
      text: "Hello Noor,\n\nWe would love to talk. Does Thursday at ten suit you?\n\nAlex",
    },
  ],
  [
    {
      ...ON_LIST,
      ageMinutes: days(4),
      from: "Jonas Weber <jonas@example.com>",
      subject: "Backing up a Maildir while mail arrives",
      text: "Is a plain rsync safe on a live Maildir, or do I need to stop delivery first?",
    },
    {
      ...ON_LIST,
      ageMinutes: days(3.9),
      from: "Ife Adeyemi <ife@example.net>",
      text: "Files never change once they are in new/ or cur/, so you get no half messages. One that is renamed during the run can be missed, though.",
    },
    {
      ...ON_LIST,
      ageMinutes: days(3.7),
      from: "Jonas Weber <jonas@example.com>",
      flags: UNREAD,
      text: "Then I will copy from a file-system snapshot. Thanks!",
    },
  ],
  [
    {
      ageMinutes: 5,
      from: ALEX,
      to: MIRA,
      folder: "Drafts",
      flags: "DS",
      subject: "Release notes, first try",
      text: "New in this version:\n\n- Tickets work without a signal\n- The next departure is on the first screen\n- ",
    },
  ],
];
