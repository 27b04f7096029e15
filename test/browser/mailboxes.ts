// Mail that several browser tests read.
import { deliverOn } from "../support/samples.ts";

export const INVITATION = `BEGIN:VCALENDAR
METHOD:REQUEST
BEGIN:VEVENT
SUMMARY:Choir
DTSTART;TZID=Europe/Berlin:20240711T190000
DTEND;TZID=Europe/Berlin:20240711T203000
RRULE:FREQ=WEEKLY;INTERVAL=2;BYDAY=TH;COUNT=5
LOCATION:The hall
ORGANIZER;CN=Ada:mailto:ada@example.org
ATTENDEE;CN=Ben;PARTSTAT=ACCEPTED:mailto:ben@example.net
END:VEVENT
END:VCALENDAR`;

/** Three messages, the middle one in Sent, and a stranger's with the same subject. */
export function deliverConversation(maildir) {
  const reply = { Subject: "Re: Picnic", References: "<one@x>" };
  const quote = Array.from({ length: 20 }, (_, line) => `> Quoted line ${line + 1}`).join("\n");
  deliverOn(maildir, 1, { Subject: "Picnic", "Message-ID": "<one@x>", flags: "S" });
  deliverOn(maildir, 2, {
    ...reply,
    From: "Me <me@example.org>",
    body: "I will bring the bread.",
    directory: ".Sent",
    flags: "S",
  });
  deliverOn(maildir, 3, { ...reply, From: "Ben Field <ben@example.net>", body: `Good.\n\n${quote}` });
  deliverOn(maildir, 4, { Subject: "Picnic", From: "stranger@example.com", "Message-ID": "<other@x>" });
}

/** "Mail 1" is the newest. */
export function deliverNumbered(maildir, count) {
  for (let number = 1; number <= count; number++) deliverOn(maildir, count + 1 - number, { Subject: `Mail ${number}` });
}
