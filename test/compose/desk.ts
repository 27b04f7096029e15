// A site whose mail goes to an SMTP server on loopback, and a visitor who uses its forms as a browser does.
import { DomUtils, parseDocument } from "htmlparser2";
import { LOGIN, PASSWORD, startSite, visitor } from "../support/site.ts";
import { startSmtp } from "./smtp.ts";

export async function startDesk({ sending = {}, ...options } = {}) {
  const smtp = await startSmtp();
  const viaSmtp = { smtp: { host: "127.0.0.1", port: smtp.port, tls: "none", auth: "none" } };
  const site = await startSite({ ...options, config: { sending: { ...viaSmtp, ...sending } } });
  const user = visitor(site.url);
  await user.logIn();
  const folder = (name) => () => site.maildir.messages(`.${name}`);

  /** Opens the form, fills in `changes` and presses a button. */
  async function write(changes, path = "/write") {
    return submit(await user.get(path), changes);
  }

  /** Posts the form of `page` as multipart, which its empty file field makes it. */
  function submit(page, changes = {}, postOptions = {}) {
    const noFile = new File([], "");
    return user.post("/write", { ...fieldsOf(page), attach: noFile, action: "send", ...changes }, postOptions);
  }

  /** Delivers a message to the inbox and gives its handle. */
  async function receive(content, where) {
    const file = site.maildir.deliver(content, where);
    const subject = /^Subject: (.*)/m.exec(content)[1];
    const mail = site.pool.mailbox({ sessionId: "desk", credentials: { login: LOGIN, secret: PASSWORD } });
    const subfolder = where?.directory?.slice(1) ?? "";
    const heads = await mail.call("list", { subfolder, start: 0, end: 99, sort_by: "!date" });
    return { file, mid: heads.find(({ head }) => head.subject === subject).message_handle };
  }

  async function stop() {
    await site.stop();
    await smtp.stop();
  }
  return {
    site,
    smtp,
    user,
    write,
    submit,
    receive,
    drafts: folder("Drafts"),
    sent: folder("Sent"),
    trash: folder("Trash"),
    stop,
  };
}

function formOf({ text }) {
  return DomUtils.findOne(
    ({ name, attribs }) => name === "form" && attribs.class === "write",
    parseDocument(text).children,
  );
}

/** What a browser would post of the form for writing. A repeated field is an array. */
export function fieldsOf(page) {
  const fields = {};
  const isPosted = ({ name, attribs }) =>
    ["input", "textarea", "select"].includes(name) &&
    !("disabled" in attribs) &&
    attribs.type !== "file" &&
    attribs.value !== "";
  for (const control of DomUtils.findAll(isPosted, formOf(page).children)) {
    const options = DomUtils.findAll(({ name }) => name === "option", control.children);
    const chosen = options.find(({ attribs }) => "selected" in attribs) ?? options[0];
    const value = (chosen ?? control).attribs.value ?? DomUtils.textContent(control).replace(/^\n/, "");
    const { name } = control.attribs;
    fields[name] = name in fields ? [fields[name], value].flat() : value;
  }
  return fields;
}

export function fileNamesOf(page) {
  return [fieldsOf(page).kept ?? []].flat().map((json) => JSON.parse(json).name);
}

/** The text of a page's banners. */
export function problemsOf({ text }) {
  const banners = DomUtils.findAll(
    ({ attribs }) => /\bbanner\b/.test(attribs.class ?? ""),
    parseDocument(text).children,
  );
  return banners.map((banner) => DomUtils.textContent(banner)).join("\n");
}
