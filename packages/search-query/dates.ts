const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;

/** What a zone's clocks show at a time, as if it were UTC. An unknown zone counts as UTC. */
function wallClock(time: number, timeZone: string): number {
  if (timeZone === "UTC") return time;
  try {
    // Swedish writes dates as ISO 8601 does.
    return Date.parse(`${new Date(time).toLocaleString("sv-SE", { timeZone }).replace(" ", "T")}Z`);
  } catch {
    return time;
  }
}

function midnight(utcMidnight: number, timeZone: string): number {
  // Clocks may change on this very day, so try the offsets of the days around it.
  const candidates = [utcMidnight - DAY_MS, utcMidnight + DAY_MS].map(
    (near) => utcMidnight - (wallClock(near, timeZone) - near),
  );
  return Math.min(...candidates.filter((time) => wallClock(time, timeZone) >= utcMidnight));
}

/** The start of `2024-03-31`, `2024/3/31`, `31.3.2024`, `2024-03` or `2024`. */
export function startOfDay(text: string, timeZone: string): number | undefined {
  const yearFirst = text.replace(/^(\d\d?)\.(\d\d?)\.(\d{4})$/, "$3-$2-$1");
  const match = /^([12]\d{3})(?:[-/.](\d\d?)(?:[-/.](\d\d?))?)?$/.exec(yearFirst);
  if (!match) return undefined;
  const [month, day] = [Number(match[2] ?? 1) - 1, Number(match[3] ?? 1)];
  const date = new Date(Date.UTC(Number(match[1]), month, day));
  return date.getUTCMonth() === month && date.getUTCDate() === day ? midnight(date.getTime(), timeZone) : undefined;
}

/** The time that lies `12h`, `3d`, `2w`, `6m` or `1y` before now. */
export function timeAgo(text: string, now: number): number | undefined {
  const [, digits, unit] = /^(\d{1,5})([hdwmy])$/.exec(text) ?? [];
  const amount = Number(digits);
  if (unit === undefined) return undefined;
  if (unit === "h") return now - amount * HOUR_MS;
  if (unit === "d" || unit === "w") return now - amount * (unit === "w" ? 7 : 1) * DAY_MS;
  const date = new Date(now);
  date.setUTCMonth(date.getUTCMonth() - amount * (unit === "y" ? 12 : 1));
  // A month before 31 March is the end of February.
  if (date.getUTCDate() !== new Date(now).getUTCDate()) date.setUTCDate(0);
  return date.getTime();
}
