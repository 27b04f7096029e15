import { messageOf } from "#command-line";

type Verdict = "ok" | "warn" | "FAIL";

/** Prints each finding as it is made, so that a check that hangs shows itself. */
export class Report {
  readonly #counts: Record<Verdict, number> = { ok: 0, warn: 0, FAIL: 0 };

  get hasFailed(): boolean {
    return this.#counts.FAIL > 0;
  }

  get summary(): string {
    const { ok, warn, FAIL } = this.#counts;
    return `${ok} passed, ${warn} ${warn === 1 ? "warning" : "warnings"}, ${FAIL} failed`;
  }

  ok(subject: string, finding: string): void {
    this.#print("ok", subject, finding);
  }

  warn(subject: string, finding: string, remedy?: string): void {
    this.#print("warn", subject, finding, remedy);
  }

  /** Without a `remedy`, the finding must hold its own. */
  fail(subject: string, finding: unknown, remedy?: string): void {
    this.#print("FAIL", subject, messageOf(finding), remedy);
  }

  #print(verdict: Verdict, subject: string, finding: string, remedy?: string): void {
    this.#counts[verdict]++;
    // A finding may quote another machine.
    console.log(`${verdict.padEnd(5)} ${subject}: ${finding.replace(/\p{Control}+/gu, " ")}`);
    if (remedy) console.log(`      Remedy: ${remedy}`);
  }
}
