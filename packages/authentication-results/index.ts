/** SPF, DKIM and DMARC verdicts from Authentication-Results headers (RFC 8601). */

export interface Verdict {
  /** In lower case: pass, fail, softfail, neutral, none, policy, temperror or permerror. */
  result: string;
  /** The domain that was checked, or "". */
  domain: string;
}

export type Method = "spf" | "dkim" | "dmarc";
export type AuthenticationResults = Partial<Record<Method, Verdict>>;

const MAX_FIELD_LENGTH = 16 * 1024;
const RESULT = /^(spf|dkim|dmarc)(?:\/\d+)?=(pass|fail|softfail|neutral|none|policy|temperror|permerror)$/;
const DOMAIN_PROPERTIES: Record<Method, string[]> = {
  spf: ["smtp.mailfrom=", "smtp.helo="],
  dkim: ["header.d=", "header.i="],
  dmarc: ["header.from="],
};

/** The words between semicolons. A sender's text lands in comments and quoted strings, so neither may add a word. */
function clausesOf(field: string): string[][] {
  const clauses: string[][] = [[]];
  let commentDepth = 0;
  let isQuoted = false;
  let word = "";
  let hasEnded = false;
  for (const token of `${field.slice(0, MAX_FIELD_LENGTH).toLowerCase()} ;`.match(/\\.|./gs) ?? []) {
    if (isQuoted) {
      isQuoted = token !== '"';
      if (isQuoted) word += token;
    } else if (token === "(" || commentDepth > 0) {
      commentDepth += Number(token === "(") - Number(token === ")");
      hasEnded = true;
    } else if (token.trim() === "") hasEnded = true;
    else {
      // Blanks may stand around "=".
      if (token === ";" || (hasEnded && token !== "=" && !word.endsWith("="))) {
        if (word) clauses.at(-1)?.push(word);
        word = "";
      }
      hasEnded = false;
      isQuoted = token === '"';
      if (token === ";") clauses.push([]);
      else if (!isQuoted) word += token;
    }
  }
  return clauses;
}

function domainIn(words: string[], method: Method): string {
  const word = DOMAIN_PROPERTIES[method].map((name) => words.find((each) => each.startsWith(name))).find(Boolean) ?? "";
  const value = word.slice(word.indexOf("=") + 1);
  return value.slice(value.lastIndexOf("@") + 1);
}

/**
 * Takes the headers topmost first, and believes only those of `authservId`: anyone can write such a header, and the
 * receiving server removes forgeries of its own name alone. For each method the topmost header that has it counts.
 */
export function readAuthenticationResults(fields: string[], authservId: string): AuthenticationResults {
  let results: AuthenticationResults = {};
  for (const field of fields) {
    const [[id] = [], ...clauses] = clausesOf(field);
    if (id !== authservId.trim().toLowerCase()) continue;
    const own: AuthenticationResults = {};
    for (const words of clauses) {
      const [, name, result] = RESULT.exec(words[0] ?? "") ?? [];
      if (!result) continue;
      const method = name as Method;
      // One good signature among several is enough (RFC 6376 6.1).
      const improves = method === "dkim" && result === "pass" && own.dkim?.result !== "pass";
      if (!own[method] || improves) own[method] = { result, domain: domainIn(words, method) };
    }
    results = { ...own, ...results };
  }
  return results;
}
