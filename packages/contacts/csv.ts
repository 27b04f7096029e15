/** The CSV files of Gmail, Outlook and Thunderbird. The last two name their columns in the user's language. */
import { CsvError, parse } from "csv-parse/sync";
import { wireAddress } from "#addresses";
import { type ContactDetails, ImportError, MAX_CONTACTS } from "./contact.ts";

/** Tried in this order on a heading in lower case, without accents, spaces or punctuation. */
const HEADINGS = {
  ignored: /(type|typ|label)$|fax|pager|phonetic|yomi|mail.*(name|nom)|messagerie.*nom|^(nom|type).*messagerie/,
  address: /e?mail(?!ing)|courriel|correo|messagerie|electronique|почт[аы]?$|メール|邮件/,
  phone: /phone|telefo|^tel|mobil|portable|movil|cell|телефон|電話|电话/,
  name: /^(name|displayname|fullname|anzeigename|nomaafficher|nombremostrado|nomevisualizzato|weergavenaam)$/,
  given: /^(firstname|givenname|vorname|prenom|nombre|nome|voornaam|imie|имя|名)$/,
  middle: /^(middlename|additionalname|weiterevornamen|deuxiemeprenom|segundonombre|отчество)$/,
  family: /^(lastname|familyname|surname|nachname|nom|nomdefamille|apellidos?|cognome|achternaam|nazwisko|фамилия|姓)$/,
  organization: /^(company|organi[sz]ation(1?name)?|firma|societe|organizacion|societa|bedrijf|организация|会社名)$/,
  note: /^(notes?|notizen|notas|notities|заметки|メモ)$/,
};

type Field = keyof typeof HEADINGS;
type Layout = (Field | undefined)[];

const DELIMITERS = [",", ";", "\t", "|"];
/** A title or Excel's `sep=;` may stand above the headings. */
const MAX_PREAMBLE_LINES = 10;
/** Outlook writes about 90, and Gmail a few for each address of its fullest contact. */
const MAX_COLUMNS = 1000;
const FENCE = /^(```|~~~)\w*\s*$/;

function fieldOf(heading: string): Field | undefined {
  if (heading.includes("@")) return undefined;
  const plain = heading
    .toLowerCase()
    .normalize("NFKD")
    .replace(/[^\p{L}\p{N}]/gu, "");
  return (Object.keys(HEADINGS) as Field[]).find((field) => HEADINGS[field].test(plain));
}

function rowsOf(text: string, delimiter: string): string[][] {
  const lenient = { relax_column_count: true, relax_quotes: true, ltrim: true, skip_empty_lines: true };
  const rows = parse(text, { ...lenient, delimiter, to: MAX_CONTACTS + 2 });
  if (rows.length > MAX_CONTACTS + 1) throw new ImportError("too_many");
  return rows;
}

function cellsOf(line: string, delimiter: string): string[] {
  return line.split(delimiter).map((cell) => cell.replaceAll('"', "").trim());
}

/** The line and delimiter that give the most known headings or, where none is known, the most columns. */
function findHeadings(lines: string[]): { line: number; delimiter: string } {
  const candidates = lines.flatMap((content, line) =>
    DELIMITERS.map((delimiter) => {
      const cells = cellsOf(content, delimiter);
      const known = content.includes("@") ? 0 : cells.filter(fieldOf).length;
      return { line, delimiter, known, columns: cells.length };
    }),
  );
  const [best] = candidates.sort(
    (a, b) => b.known - a.known || (a.known ? b.columns - a.columns : a.line - b.line) || b.columns - a.columns,
  );
  return best ?? { line: 0, delimiter: "," };
}

/** Whatever their language, Thunderbird's 37 columns and Outlook's 90 or so begin with the name. */
function layoutOf(headings: string[], rows: string[][]): Layout {
  const layout: Layout = headings.map(fieldOf);
  if (!layout.some((field) => field === "name" || field === "given" || field === "family")) {
    if (headings.length >= 80) layout.splice(1, 3, "given", "middle", "family");
    else if (headings.length >= 36) layout.splice(0, 3, "given", "family", "name");
  }
  if (layout.includes("address")) return layout;
  const holdsAddresses = (column: number): boolean => rows.some((row) => wireAddress(row[column]?.trim() ?? ""));
  return layout.map((field, column) => field ?? (holdsAddresses(column) ? "address" : undefined));
}

function contactOf(row: string[], layout: Layout): ContactDetails {
  const cells = (field: Field): string[] => row.filter((cell, column) => layout[column] === field && cell.trim());
  // Gmail puts several values into one cell.
  const values = (field: Field): string[] => cells(field).flatMap((cell) => cell.split(":::"));
  const parts = [cells("given")[0], cells("middle")[0], cells("family")[0]].filter(Boolean);
  const [name = ""] = cells("name");
  // German lists head the surname "Name".
  const nameIsSurname = layout.includes("given") && !layout.includes("family") && !name.includes(parts[0] ?? "");
  return {
    name: name && !nameIsSurname ? name : [...parts, name].join(" "),
    addresses: values("address"),
    // Spreadsheets guard a leading + with an apostrophe.
    phones: values("phone").map((phone) => phone.replace(/^\s*'/, "")),
    organization: cells("organization")[0] ?? "",
    note: cells("note").join("\n"),
  };
}

/** A table that was copied from a chat or a wiki lies in a Markdown fence, often with more words below. */
function tableFrom(lines: string[], headingLine: number): string {
  const isFence = (line: string): boolean => FENCE.test(line);
  const table = lines.slice(headingLine);
  const end = lines.slice(0, headingLine).some(isFence) ? table.findLastIndex(isFence) : -1;
  return (end < 0 ? table : table.slice(0, end)).join("\n");
}

export function parseCsv(text: string): ContactDetails[] {
  const lines = text.split("\n");
  const { line, delimiter } = findHeadings(lines.slice(0, MAX_PREAMBLE_LINES).map((each) => each.slice(0, 10_000)));
  try {
    const [headings = [], ...rows] = rowsOf(tableFrom(lines, line), delimiter);
    if (headings.length > MAX_COLUMNS) throw new ImportError("unknown_format");
    const layout = layoutOf(headings, rows);
    const isHeadless = headings.some((cell) => wireAddress(cell.trim()));
    if (isHeadless || !layout.includes("address")) throw new ImportError("unknown_format");
    // Files that were joined repeat their headings.
    const repeated = headings.join();
    return rows.filter((row) => row.join() !== repeated).map((row) => contactOf(row, layout));
  } catch (error) {
    throw error instanceof CsvError ? new ImportError("malformed", line + Number(error.lines)) : error;
  }
}
