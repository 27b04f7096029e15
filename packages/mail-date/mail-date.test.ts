import fc from "fast-check";
import { expect, test } from "vitest";
import { parseDate } from "./index.ts";

test.each([
  "Wed, 10 Jul 2024 14:05:00 +0200 (CEST)",
  "10 Jul 2024 14:05 CEST",
  "Wed, 10 Jul 2024 14:05:00 MET DST",
  "Wednesday, 10-Jul-24 08:05:00 EDT",
  "Wed, 10 Jul 24 08:05:00 Eastern Daylight Time",
  "Wed, 10 Jul 0124 7:5:0 +-0500",
  "Wed, 10 Jul 2024 17:35:00 0530",
  "Wed, 10 Jul 2024 13:05:00 GMT+1",
  "Wed Jul 10 12:05:00 2024",
  "Wed Jul 10 05:05:00 PDT 2024",
  "July 10, 2024 12:05 PM",
  "7/10/2024 8:05:00 AM -0400",
  "Mi, 10.07.2024 14.05.00 MESZ",
  "mar, 10 lug 2024 12:05:00",
  "2024-07-10T21:05:00.123+09:00",
  "Wed, 10 Jul 2024 12:05:00 NOWHERE",
])("%s", (field) => expect(parseDate(field)).toEqual(new Date("2024-07-10T12:05Z")));

test.each(["", "soon", "31 Feb 2024 10:00", "10 Jul 2024 25:00", "12:05:00"])("%j is no date", (field) => {
  expect(parseDate(field)).toBeUndefined();
});

test("reads every date that JavaScript writes", () => {
  const property = fc.property(fc.nat(4e9), (seconds) => {
    const date = new Date(seconds * 1000);
    for (const text of [date.toUTCString(), date.toISOString()]) expect(parseDate(text)).toEqual(date);
  });
  fc.assert(property, { seed: 1 });
});
