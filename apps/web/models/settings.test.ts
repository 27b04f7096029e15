import { expect, test } from "vitest";
import { startExtractor } from "../../../test/support/extractor.ts";
import { temporaryMaildir } from "../../../test/support/maildir.ts";
import { changeSettings, DEFAULT_SETTINGS, readSettings } from "./settings.ts";

async function mailboxWith(value, onTestFinished) {
  const maildir = temporaryMaildir();
  const mail = await startExtractor(maildir.path);
  onTestFinished(() => mail.stop().then(maildir.remove));
  await mail.call("put_document", { name: "settings", value, revision: "" });
  return mail;
}

test("a bad value costs only itself, unknown keys are kept, and changes at one time all count", async ({
  onTestFinished,
}) => {
  const mail = await mailboxWith({ version: 1, theme: "dark", page_size: -3, later: true }, onTestFinished);
  await Promise.all([
    changeSettings(mail, () => ({ language: "de" })),
    changeSettings(mail, () => ({ conversations: false })),
  ]);
  const changes = { theme: "dark", later: true, language: "de", conversations: false };
  expect(await readSettings(mail)).toEqual({ ...DEFAULT_SETTINGS, ...changes });
});

test("a newer format is read but never overwritten", async ({ onTestFinished }) => {
  const mail = await mailboxWith({ version: 2, theme: "dark" }, onTestFinished);
  await expect(changeSettings(mail, () => ({ theme: "light" }))).rejects.toThrow("error.newer_format");
  expect((await readSettings(mail)).theme).toBe("dark");
});
