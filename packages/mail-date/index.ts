/** Dates as mail programs write them. An unreadable one is undefined, never the current time. */

const MONTH_NAMES = [
  "jan ene gen",
  "feb fev",
  "mar mrz",
  "apr avr abr",
  "may mai mag mei",
  "jun giu",
  "jul lug",
  "aug ago",
  "sep set",
  "oct okt ott out",
  "nov",
  "dec dez dic",
];
const MONTHS = new Map(MONTH_NAMES.flatMap((names, month) => names.split(" ").map((name) => [name, month] as const)));

/** Hours east of UTC. An ambiguous name has RFC 5322's meaning, or else its most frequent one. */
const ZONE_NAMES: [number, string][] = [
  [-10, "hst"],
  [-9, "akst"],
  [-8, "pst akdt"],
  [-7, "mst pdt"],
  [-6, "cst mdt"],
  [-5, "est cdt"],
  [-4, "edt ast"],
  [-3.5, "nst"],
  [-3, "adt brt art"],
  [-2.5, "ndt"],
  [-2, "brst"],
  [1, "cet met mez bst west wat"],
  [2, "cest mest mesz metdst cetdst eet sast cat"],
  [3, "eest eetdst msk eat idt"],
  [4, "msd"],
  [5, "pkt"],
  [5.5, "ist"],
  [7, "ict wib"],
  [8, "hkt sgt awst pht myt"],
  [9, "jst kst"],
  [9.5, "acst"],
  [10, "aest"],
  [10.5, "acdt"],
  [11, "aedt"],
  [12, "nzst"],
  [13, "nzdt"],
];
const ZONES = new Map(
  ZONE_NAMES.flatMap(([hours, names]) => names.split(" ").map((name) => [name, hours * 60] as const)),
);

const TIME = /(?<![\d.:+-])(\d\d?) ?[:.] ?(\d\d?)(?: ?[:.] ?(\d\d?)(?:[.,]\d+)?)?(?![\d.])(?: ?([ap])\.?m\b)?/;
/** Programs that put "+" before any number write "+-0500", and some write no sign. */
const OFFSET = /(?:([+-]) ?|^ (?=0\d[03]0\b))(\d\d?):?(\d\d)?(?!\d)/;

/** Minutes east of UTC, from what follows the time. An unknown zone is UTC (RFC 5322 4.3). */
function zoneOffset(text: string): number {
  const offset = OFFSET.exec(text.replace(/\(.*/, ""));
  if (offset) {
    const minutes = Number(offset[2]) * 60 + Number(offset[3] ?? 0);
    return minutes >= 24 * 60 ? 0 : minutes * (offset[1] === "-" ? -1 : 1);
  }
  const name = text
    .replace(/\b(?=eastern|central|mountain|pacific)([a-z])[a-z]+ ([sd])(?:tandard|aylight) time/, "$1$2t")
    .replace(" dst", "dst");
  const known = name.match(/[a-z]+/g)?.find((word) => ZONES.has(word));
  return ZONES.get(known ?? "") ?? 0;
}

function calendarDay(text: string): [year: number, month: number, day: number] | undefined {
  const [first, second, third] = text.match(/\d+/g)?.map(Number) ?? [];
  if (first === undefined || second === undefined) return undefined;
  // The last name, since "mar" is also a weekday in Romance languages.
  const name = text.match(/[a-z]{3,}/g)?.findLast((word) => MONTHS.has(word.slice(0, 3)));
  const month = MONTHS.get(name?.slice(0, 3) ?? "");
  if (month !== undefined) return first > 31 ? [first, month, second] : [second, month, first];
  if (third === undefined) return undefined;
  if (first > 31) return [first, second - 1, third];
  return text.includes("/") && first <= 12 ? [third, first - 1, second] : [third, second - 1, first];
}

/** Two digits follow RFC 5322 4.3; 102 and 0102 are programs that counted from 1900. */
function fullYear(year: number): number {
  if (year < 50) return year + 2000;
  return year < 200 ? year + 1900 : year;
}

/** Reads RFC 5322's dates, its obsolete forms, ctime's, ISO 8601's and the usual mistakes. */
export function parseDate(field: string): Date | undefined {
  const text = field
    .slice(0, 200)
    .toLowerCase()
    .replace(/\s+/g, " ")
    .replace(/(\d)t(?=\d)/, "$1 ")
    .replace(/^(\D*\d\d?)\.(\d\d?)\.(\d+)/, "$1-$2-$3");
  const time = TIME.exec(text);
  const before = time ? text.slice(0, time.index) : text;
  const after = time ? text.slice(time.index + time[0].length) : "";
  const day = calendarDay(before) ?? calendarDay(`${before} ${after.replace(/[+-]\d{4}|\(.*/g, "")}`);
  if (!day) return undefined;
  const year = fullYear(day[0]);
  const midnight = new Date(Date.UTC(year, day[1], day[2]));
  if (year < 1900 || year > 9998 || midnight.getUTCMonth() !== day[1] || day[2] > 31) return undefined;

  const [written, minutes, seconds] = [Number(time?.[1] ?? 0), Number(time?.[2] ?? 0), Number(time?.[3] ?? 0)];
  if (written > 24 || minutes > 59 || seconds > 60) return undefined;
  const hours = time?.[4] && written <= 12 ? (written % 12) + (time[4] === "p" ? 12 : 0) : written;
  return new Date(midnight.getTime() + ((hours * 60 + minutes - zoneOffset(after)) * 60 + seconds) * 1000);
}
