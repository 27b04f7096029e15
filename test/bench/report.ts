// Figures, each beside what is required of it.

export function median(numbers) {
  return numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
}

/** In milliseconds. */
export async function timeOf(action) {
  const started = performance.now();
  await action();
  return performance.now() - started;
}

export async function medianTime(runs, action) {
  const times = [];
  for (let run = 0; run < runs; run++) times.push(await timeOf(() => action(run)));
  return median(times);
}

/** An error page must not score. */
export function must(holds, what) {
  if (!holds) throw new Error(`wrong answer: ${what}`);
}

export function shown(number, unit = "") {
  const digits = number >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 };
  return number.toLocaleString("en", digits) + (/^\w/.test(unit) ? ` ${unit}` : unit);
}

function verdict(value, unit, isMet, requirement) {
  if (!isMet) process.exitCode = 1;
  return [shown(value, unit), requirement, isMet ? "met" : "NOT MET"];
}

/** These give a row's last three cells. */
export const atLeast = (value, limit, unit = "×") => verdict(value, unit, value >= limit, `≥ ${shown(limit, unit)}`);
export const atMost = (value, limit, unit = "×") => verdict(value, unit, value <= limit, `≤ ${shown(limit, unit)}`);

export function printTable(title, headings, rows) {
  const lines = [[...headings, "Required", ""], ...rows];
  const widths = lines[0].map((_, column) => Math.max(...lines.map((cells) => cells[column]?.length ?? 0)));
  const padded = (cell, column) => (column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]));
  console.log(`\n${title}\n${lines.map((cells) => `  ${cells.map(padded).join("  ")}`).join("\n")}`);
}
