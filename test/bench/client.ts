// What a person does in either webmail, over HTTP.
import { request as httpRequest } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { mail, maildirAt } from "../support/maildir.ts";
import { must } from "./report.ts";

export const LOGIN = "bench";
export const PASSWORD = "bench-password";
export const RARE_WORD = "zzyzx";
export const COMMON_WORD = "linux";
export const PAGE_SIZE = 50;

const FORM_TYPE = "application/x-www-form-urlencoded";

/** Not `fetch`: it takes milliseconds of its own, much of what is measured here. Neither side compresses for it. */
function exchange(url, headers, body) {
  return new Promise((resolve, reject) => {
    const outgoing = httpRequest(url, { method: body ? "POST" : "GET", headers }, (response) => {
      const chunks = [];
      response.on("data", (chunk) => chunks.push(chunk)).on("error", reject);
      response.on("end", () => resolve({ response, text: Buffer.concat(chunks).toString() }));
    });
    outgoing.on("error", reject).end(body);
  });
}

function hiddenFields(page) {
  const attribute = (tag, name) => new RegExp(`\\b${name}="([^"]*)"`).exec(tag)?.[1] ?? "";
  const tags = page.match(/<input[^>]*type="hidden"[^>]*>/g) ?? [];
  return Object.fromEntries(tags.map((tag) => [attribute(tag, "name"), attribute(tag, "value")]));
}

/** `webmail` has a `url` and `paths`, which say how it spells each action. */
export function clientOf({ url, paths }) {
  const cookies = new Map();
  const cookie = () => [...cookies].map((pair) => pair.join("=")).join("; ");

  async function request(path, form) {
    const headers = { cookie: cookie(), ...(form && { origin: url, "content-type": FORM_TYPE }) };
    const body = form && String(new URLSearchParams(form));
    const { response, text } = await exchange(new URL(path, url), headers, body);
    for (const line of response.headers["set-cookie"] ?? []) cookies.set(.../^([^=]+)=([^;]*)/.exec(line).slice(1));
    if (response.headers.location) return request(response.headers.location);
    must(response.statusCode === 200, `HTTP ${response.statusCode} for ${path}`);
    return text;
  }

  const rowsOf = (page) => [...new Set(Array.from(page.matchAll(paths.row), (match) => match[1]))];
  function full(page) {
    must(rowsOf(page).length >= PAGE_SIZE, `fewer than ${PAGE_SIZE} rows`);
    return page;
  }
  const list = async (page = 1, sort = "!date") => full(await request(paths.list(page, sort)));

  return {
    cookie,
    rowsOf,
    full,
    list,
    logIn: async () => request(paths.login, { ...hiddenFields(await request("/")), ...paths.credentials }),
    search: (word) => request(paths.search(word)),
    read: (row) => request(paths.read(row)),
    async untilIndexed() {
      while ((await list()).includes("data-indexing")) await sleep(1000);
    },
  };
}

let deliveries = 0;

/** Returns the message's subject, which no other has. */
export function deliver(mailbox, body = "Hello.") {
  const subject = `Arrival${Date.now()}x${++deliveries}`;
  maildirAt(mailbox.path).deliver(mail({ Subject: subject, Date: new Date().toUTCString(), body }));
  return subject;
}
