import ICAL from "ical.js";

/** jCal (RFC 7265), which is what ical.js parses into. */
export type Property = [name: string, parameters: Record<string, unknown>, type: string, ...values: unknown[]];
export type Component = [name: string, properties: Property[], components: Component[]];

const MAX_DEPTH = 10;

/** A line that ical.js cannot read is left out, rather than costing the whole file. So is a missing END. */
export function parseComponents(text: string): Component[] {
  const root: Component = ["", [], []];
  const open = [root];
  for (const line of text
    .replace(/\r\n?/g, "\n")
    .replace(/\n[ \t]/g, "")
    .split("\n")) {
    const current = open.at(-1) as Component;
    const [, keyword, name = ""] =
      /^\ufeff?(begin|end):\s*([\w-]+)/i.exec(line)?.map((part) => part.toLowerCase()) ?? [];
    if (keyword === "begin") {
      if (open.length > MAX_DEPTH) break;
      const component: Component = [name, [], []];
      current[2].push(component);
      open.push(component);
    } else if (keyword === "end") {
      if (name === current[0]) open.pop();
    } else {
      const property = parseProperty(line);
      if (property) current[1].push(property);
    }
  }
  return root[2];
}

/** Only what a card shows is parsed. */
const WANTED =
  /^(?:method|summary|description|location|status|dtstart|dtend|duration|rrule|rdate|recurrence-id|organizer|attendee|tzid|tzoffset(?:from|to))[;:]/i;
const MAX_PARAMETER_LENGTH = 2000;

function parseProperty(line: string): Property | undefined {
  const isText =
    /^(?:description|summary|location)[^:]{0,200}:/i.test(line) && !line.slice(0, line.indexOf(":")).includes('"');
  if (!WANTED.test(line)) return undefined;
  try {
    return ICAL.parse.property((isText ? line : line.slice(0, MAX_PARAMETER_LENGTH)).trimEnd()) as Property;
  } catch {
    return undefined;
  }
}

export function propertiesOf(component: Component, name: string): Property[] {
  return component[1].filter((property) => property[0] === name);
}

export function propertyOf(component: Component, name: string): Property | undefined {
  return component[1].find((property) => property[0] === name);
}

export function textOf(component: Component, name: string): string {
  const value = propertyOf(component, name)?.[3];
  return typeof value === "string" ? value.trim() : "";
}

export function parameterOf(property: Property | undefined, name: string): string {
  return String(property?.[1][name] ?? "");
}

/** The parts of an RRULE, each as a list. */
export function ruleOf(component: Component): ((part: string) => string[]) | undefined {
  const rule = propertyOf(component, "rrule")?.[3];
  if (typeof rule !== "object" || rule === null) return undefined;
  return (part) => [(rule as Record<string, unknown>)[part] ?? []].flat().map(String);
}
