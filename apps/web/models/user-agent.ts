/** Browsers also name those they descend from, so the first match counts. */
const BROWSERS: [string, RegExp][] = [
  ["Edge", /\bEdg(?:A|iOS)?\//],
  ["Opera", /\bOPR\//],
  ["Samsung Internet", /\bSamsungBrowser\//],
  ["Firefox", /\b(?:Firefox|FxiOS)\//],
  ["Chrome", /(?:Chrome|CriOS)\//],
  ["Safari", /\bSafari\//],
];

const SYSTEMS: [string, RegExp][] = [
  ["iPhone", /\biPhone\b/],
  ["iPad", /\biPad\b/],
  ["Android", /\bAndroid\b/],
  ["Windows", /\bWindows\b/],
  ["ChromeOS", /\bCrOS\b/],
  ["macOS", /\bMacintosh\b/],
  ["Linux", /\bLinux\b/],
  ["BSD", /BSD\b/],
];

/** Enough of a User-Agent header for people to tell their own devices apart. */
export function describeAgent(agent: string): { browser: string | undefined; system: string | undefined } {
  const firstOf = (names: [string, RegExp][]): string | undefined => names.find(([, sign]) => sign.test(agent))?.[0];
  return { browser: firstOf(BROWSERS), system: firstOf(SYSTEMS) };
}
