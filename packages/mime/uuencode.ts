import { type ByteSource, scan, slice } from "./source.ts";

/** Text, or with a name the lines of a uuencoded file. */
export interface UuSection {
  content: ByteSource;
  binaryName?: string;
}

const BEGIN = Buffer.from("\nbegin ");
const END = Buffer.from("\nend");
/** A "begin" line and a first data line, full or followed by the end: prose that starts with "begin 644" has neither. */
const OPENING = /^(begin [0-7]{3,4} ([^\r\n]+)\r?\n)(?:M[ -`]{50,61}\r?\n|[!-M][ -`]{1,61}\r?\n(?:[ `]?\r?\n)?end\b)/;

/** The lines after "begin" in a part whose transfer encoding is uuencode. */
export function uuLinesOf(body: ByteSource): ByteSource {
  const begin = /^begin [^\n]*\n/m.exec(body.read(0, 4096).toString("latin1"));
  return begin ? slice(body, begin.index + begin[0].length) : body;
}

/** Finds the files that programs before MIME pasted into plain text. Gives nothing if there are none. */
export function splitUuencoded(text: ByteSource, maxSections: number, allowance: { nearMisses: number }): UuSection[] {
  const sections: UuSection[] = [];
  let position = 0;
  const addText = (end: number): void => {
    const content = slice(text, position, end);
    if (content.size > 100 || content.read(0, 100).toString("latin1").trim()) sections.push({ content });
  };

  const visit = (newline: number): boolean => {
    const start = newline + 1;
    if (start < position) return true;
    const opening = OPENING.exec(text.read(start, start + 500).toString("latin1"));
    if (!opening) return --allowance.nearMisses > 0;
    const linesStart = start + (opening[1] as string).length;
    let linesEnd = -1;
    scan(text, END, linesStart, (found) => {
      linesEnd = found + 1;
      return false;
    });
    if (linesEnd < 0) return false;
    addText(start);
    sections.push({ content: slice(text, linesStart, linesEnd), binaryName: opening[2] });
    position = linesEnd + END.length;
    return sections.length + 3 <= maxSections;
  };

  if (maxSections < 3) return [];
  if (text.read(0, BEGIN.length - 1).compare(BEGIN, 1) !== 0 || visit(-1)) scan(text, BEGIN, 0, visit);
  if (sections.length > 0) addText(text.size);
  return sections;
}
