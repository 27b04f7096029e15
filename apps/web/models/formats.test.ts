import { expect, test } from "vitest";
import { Formats, isTimeZone } from "./formats.ts";

const plain = (text) => text.replace(/\s/g, " ");

test("a short date depends on the reader's day and year, not on UTC's", () => {
  const now = Date.parse("2025-01-01T02:00:00Z");
  const shown = (locale, zone, instant) => plain(new Formats(locale, zone).shortDate(instant, now));
  expect(shown("en", "America/New_York", "2024-12-31T18:30:00Z")).toBe("1:30 PM");
  expect(shown("en", "America/New_York", "2024-03-05T18:30:00Z")).toBe("Mar 5");
  expect(shown("en", "UTC", "2024-12-31T18:30:00Z")).toBe("Dec 31, 2024");
  expect(shown("de", "Asia/Tokyo", "2024-12-31T18:30:00Z")).toBe("03:30");
});

test("sizes follow the locale", () => {
  const sizes = [0, 1, 999_499, 999_500, 2_540_000, 25_400_000, 3e9];
  expect(sizes.map((bytes) => plain(new Formats("en", "UTC").size(bytes))).join("; ")).toBe(
    "0 kB; 1 kB; 999 kB; 1 MB; 2.5 MB; 25 MB; 3 GB",
  );
  expect(plain(new Formats("fr", "UTC").size(2_540_000))).toBe("2,5 Mo");
});

test("knows a time zone from other text", () => {
  expect(["Europe/Kyiv", "UTC", "Mars/Olympus", "", undefined].map(isTimeZone)).toEqual([
    true,
    true,
    false,
    false,
    false,
  ]);
});
