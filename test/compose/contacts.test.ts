import iconv from "iconv-lite";
import { afterAll, expect, it } from "vitest";
import { problemsOf, startDesk } from "./desk.ts";

const desk = await startDesk();
afterAll(() => desk.stop());

const suggestions = async (q) => JSON.parse((await desk.user.get(`/contacts/suggestions?q=${q}`)).text);
const upload = (content, fields) =>
  desk.user.post("/contacts/import", { file: new File([content], "a.csv"), ...fields });

it("adds a contact from a message, once, then edits and deletes it", async () => {
  const link = "/contacts/new?name=Ada+%3CMoss%3E&address=ada@example.org";
  const form = await desk.user.get(link);
  const [path] = /\/contacts\/[\w-]{36}/.exec(form.text);
  expect(form.text).toContain('value="Ada &lt;Moss&gt;"');
  for (const _click of [1, 2]) await desk.user.post(path, { name: "Ada <Moss>", addresses: "ada@example.org" });
  expect((await desk.user.get("/contacts")).text).toContain("1 contact<");
  expect((await desk.user.get(link, { follow: false })).location).toBe(path);

  const refused = await desk.user.post(path, { name: "Ada", addresses: "ada@example.org\nada@", note: "Keep this" });
  expect([refused.status, problemsOf(refused)]).toEqual([400, "“ada@” is not a valid email address."]);
  expect(refused.text).toContain("Keep this");
  await desk.user.post(path, { name: "Moss, Åda", addresses: "ada@example.org" });
  expect(await suggestions("ada")).toEqual(['"Moss, Åda" <ada@example.org>']);

  await desk.user.post(`${path}/delete`);
  expect((await desk.user.get(path)).status).toBe(404);
});

it("completes from people who were written to", async () => {
  await desk.write({ to: "Quentin Ash <q@example.org>" });
  await expect.poll(() => suggestions("quen")).toEqual(["Quentin Ash <q@example.org>"]);
});

it("imports a file once its encoding is known, and exports it as vCard", async () => {
  const file = iconv.encode("Имя;Фамилия;Эл. почта\r\nИван;Петров;ivan@example.org\r\n", "windows-1251");
  expect(problemsOf(await upload(file))).toContain("does not show its encoding");
  expect(problemsOf(await upload(file, { encoding: "windows-1251" }))).toBe("1 contact read: 1 added, 0 updated.");
  const exported = await desk.user.get("/contacts/export");
  expect(exported.headers.get("content-type")).toBe("text/vcard; charset=utf-8");
  expect(exported.text).toContain("FN:Иван Петров\r\nN:Петров;Иван;;;\r\nEMAIL;TYPE=INTERNET:ivan@example.org\r\n");
  expect(problemsOf(await upload(exported.bytes))).toBe("1 contact read: 0 added, 0 updated.");
});

it("searches and pages a long list", async () => {
  const rows = Array.from({ length: 150 }, (_, n) => `Person ${n + 1},p${n + 1}@example.org`);
  await upload(["Name,Email", ...rows].join("\n"));
  const { text } = await desk.user.get("/contacts?q=person&start=100");
  expect(text.match(/Person \d+(?=<)/g)).toEqual(rows.slice(100).map((row) => row.split(",")[0]));
});

it.each([
  ["no address book", () => "Dear Ada", 400, "neither vCard nor CSV"],
  ["only headings", () => "Name,Email\n", 400, "holds no contacts"],
  ["too many contacts", () => `Name,Email\n${"a,\n".repeat(20_001)}`, 400, "more than 20,000 contacts"],
  ["too many bytes", () => Buffer.alloc(25_000_001), 413, "larger than 25 MB"],
])("refuses a file with %s", async (_, content, status, cause) => {
  const page = await upload(content());
  expect([page.status, problemsOf(page)]).toEqual([status, expect.stringContaining(cause)]);
});
