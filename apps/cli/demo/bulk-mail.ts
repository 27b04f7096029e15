import { pdf } from "./pdf.ts";
import { landscape } from "./pictures.ts";
import { days, hours, type Sample, type Thread, UNREAD } from "./sample.ts";

interface Sender {
  name: string;
  domain: string;
  colour: string;
}

interface Mailing {
  subject: string;
  lead: string;
  /** HTML. */
  body: string;
  button: string;
  banner?: Buffer;
}

const FIELD_NOTES: Sender = { name: "Field Notes", domain: "fieldnotes.example", colour: "#b4532a" };
const KERNING: Sender = { name: "Kerning Weekly", domain: "kerning.example", colour: "#4338ca" };
const ROASTERY: Sender = { name: "Tidewater Coffee", domain: "tidewater.example", colour: "#0f766e" };
const RAIL: Sender = { name: "Northline Rail", domain: "northline.example", colour: "#be123c" };

function story(title: string, text: string): string {
  return `<h2 style="margin:24px 0 4px;font-size:18px;color:#1c1917">${title}</h2><p style="margin:0">${text}</p>`;
}

function facts(rows: Record<string, string>): string {
  const cell = "padding:10px 0;border-bottom:1px solid #e7e5e4";
  const lines = Object.entries(rows).map(
    ([name, value]) =>
      `<tr><td style="${cell}">${name}</td><td align="right" style="${cell}"><b>${value}</b></td></tr>`,
  );
  return `<table width="100%" cellspacing="0" style="margin-top:16px">${lines.join("\n")}</table>`;
}

/** Tables and inline styles, a remote logo and a tracking pixel: bulk mail as it is really made. */
function mailing({ name, domain, colour }: Sender, { subject, lead, body, button, banner }: Mailing) {
  const html = `<!doctype html><html><body style="margin:0;background:#f5f5f4">
<table role="presentation" width="100%" cellspacing="0"><tr><td align="center" style="padding:24px 12px">
<table role="presentation" width="100%" cellspacing="0" cellpadding="0"
  style="max-width:600px;background:#fff;border-radius:12px;font:16px/1.55 Helvetica,Arial,sans-serif;color:#44403c">
<tr><td style="padding:20px 32px;font-size:13px;font-weight:bold;letter-spacing:2px;color:${colour}">${name.toUpperCase()}</td></tr>
${banner ? '<tr><td><img src="cid:banner" width="600" alt="Hills under a low sun" style="display:block;width:100%"></td></tr>' : ""}
<tr><td style="padding:${banner ? 28 : 0}px 32px 32px">
<h1 style="margin:0 0 12px;font:28px/1.2 Georgia,serif;color:#1c1917">${subject}</h1>
<p style="margin:0">${lead}</p>${body}
<p style="margin:32px 0 8px"><a href="https://${domain}/"
  style="padding:12px 22px;border-radius:8px;background:${colour};color:#fff;font-weight:bold;text-decoration:none">${button}</a></p>
</td></tr></table>
<p style="font:12px Helvetica,Arial,sans-serif;color:#57534e"><img src="https://${domain}/logo.png" width="16" height="16" alt="">
${name} · <a href="https://${domain}/settings" style="color:#57534e">Mail settings</a></p>
<img src="https://${domain}/opened.gif?reader=alex" width="1" height="1" alt="">
</td></tr></table></body></html>`;
  const files = banner ? [{ filename: "banner.png", cid: "banner", content: banner }] : [];
  return { from: `${name} <hello@${domain}>`, subject, html, files, text: `${lead}\n\n${button}: https://${domain}/` };
}

function newsletter(sender: Sender, issue: Mailing): Omit<Sample, "ageMinutes"> {
  const headers = {
    "List-Id": `${sender.name} <news.${sender.domain}>`,
    "List-Unsubscribe": `<mailto:leave@${sender.domain}?subject=unsubscribe>, <https://${sender.domain}/leave>`,
  };
  return { ...mailing(sender, issue), headers };
}

function hostingInvoice(monthsAgo: number): Sample {
  const number = 2048 - 37 * monthsAgo;
  return {
    ageMinutes: days(2.6 + 30 * monthsAgo),
    from: "Burrow Hosting <billing@burrow.example>",
    subject: `Invoice ${number}`,
    text: "Your invoice for one small server is attached. We have charged 6.00 EUR to your card.",
    files: [
      {
        filename: `invoice-${number}.pdf`,
        content: pdf(`Invoice ${number}`, [
          "Burrow Hosting",
          "",
          "One small server for one month: 6.00 EUR",
          "Paid by card.",
        ]),
      },
    ],
    folder: monthsAgo === 0 ? "" : "Receipts",
  };
}

const samples: Sample[] = [
  {
    ageMinutes: hours(2.4),
    flags: UNREAD,
    ...newsletter(FIELD_NOTES, {
      subject: "Three walks for short days",
      lead: "The light is low, the paths are empty, and each of these ends at a fireplace.",
      banner: landscape("dawn", 900, 330),
      button: "See the maps",
      body:
        story("The heron’s loop, 7 km", "Flat, quiet and best at first light, when the mist still lies on the reeds.") +
        story(
          "Over the old quarry, 11 km",
          "One steep half hour buys a view of five valleys. Take the left fork at the larch.",
        ) +
        story(
          "Lighthouse to lighthouse, 14 km",
          "Check the tide table first. The soup at the far end is worth wet boots.",
        ),
    }),
  },
  {
    ageMinutes: hours(22),
    ...mailing(ROASTERY, {
      subject: "Your order is on its way",
      lead: "Roasted yesterday, with you in two days.",
      button: "Track the parcel",
      body: facts({
        "Harbour blend, 500 g": "€14.50",
        "Paper filters, 100": "€4.20",
        Delivery: "Free",
        Total: "€18.70",
      }),
    }),
  },
  {
    ageMinutes: days(2.4),
    ...newsletter(KERNING, {
      subject: "Numbers that line up",
      lead: "This week: why timetables need figures of equal width.",
      button: "Read on the web",
      body:
        story("One line of CSS", "Tabular figures stop a countdown from jittering, and most system fonts have them.") +
        story("Signs in the rain", "What harbours and airports know about reading at a distance."),
    }),
  },
  {
    ageMinutes: days(3.5),
    ...mailing(RAIL, {
      subject: "Your ticket to Munich",
      lead: "Show this message or the attached ticket on board.",
      button: "Manage the booking",
      body: facts({ Departs: "08:12, platform 6", Arrives: "14:47", Seat: "Coach 9, window 54", Booking: "QX7-42K" }),
    }),
    files: [
      {
        filename: "ticket.pdf",
        content: pdf("Northline Rail", [
          "Booking QX7-42K",
          "Alex Rivera, to Munich",
          "Departs 08:12, coach 9, seat 54",
        ]),
      },
    ],
  },
  {
    ageMinutes: days(7.1),
    folder: "Newsletters",
    flags: UNREAD,
    ...newsletter(FIELD_NOTES, {
      subject: "In praise of the last hour of light",
      lead: "Leave late, walk slowly and bring a torch.",
      banner: landscape("dusk", 900, 330),
      button: "Read the essay",
      body: story(
        "What to listen for",
        "Owls start about twenty minutes after sunset. Stand still, and they come closer.",
      ),
    }),
  },
  {
    ageMinutes: days(9.4),
    folder: "Newsletters",
    ...newsletter(KERNING, {
      subject: "Right to left, done right",
      lead: "Mirror the layout, but not the clock or the play button.",
      button: "Read on the web",
      body: story("Start and end", "Logical properties turn a week of overrides into an afternoon."),
    }),
  },
  ...[0, 1, 2, 3, 4].map(hostingInvoice),
];

export const bulkMail: Thread[] = samples.map((sample) => [sample]);
