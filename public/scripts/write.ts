// Improves the form for writing, which is complete without it.
import { Attachments } from "./write/attachments.ts";
import { Autosave } from "./write/autosave.ts";
import { Body } from "./write/body.ts";
import { completeRecipients } from "./write/completion.ts";
import { acceptDroppedFiles } from "./write/drop.ts";
import { field, find, form, post, showProblems, showStatus, texts } from "./write/page.ts";
import { mentionsAttachment } from "./write/reminder.ts";

const attachments = new Attachments(() => autosave.noteChange());
const body = new Body(attachments, () => autosave.noteChange());
const autosave = new Autosave(body, attachments);
/** After this long the buttons work again, for someone who stopped the browser. The server sends only once. */
const SUBMIT_GUARD_MS = 5000;
const pressed = Object.assign(document.createElement("input"), { type: "hidden", name: "action" });
let isBusy = false;

/** Posts the form as a browser without script would, so that every answer is the server's own page. */
function leaveWith(action: string): void {
  body.writeFields();
  pressed.value = action;
  form.append(pressed);
  form.submit();
}

function mayBeMissingAttachment(): boolean {
  body.writeFields();
  const subject = field("origin").value ? "" : field("subject").value;
  return attachments.count === 0 && mentionsAttachment(`${subject}\n${field("body").value}`, texts.attachment_words);
}

async function send(): Promise<boolean> {
  showStatus(texts.sending);
  if (!(await attachments.finishUploads())) return false;
  if (mayBeMissingAttachment() && !confirm(texts.no_attachment)) return false;
  // An error page of the browser's or a proxy's would not hold the text. So save it, and see that the server is there.
  if (autosave.isDirty) await autosave.saveNow();
  await autosave.pause();
  showStatus(texts.sending);
  const { problems } = await post({ action: "attach" });
  showProblems(problems);
  if (problems.length === 0) leaveWith("send");
  return problems.length === 0;
}

async function discard(): Promise<boolean> {
  await autosave.pause();
  leaveWith(autosave.isUntouched ? "close" : "discard");
  return true;
}

function stay(): void {
  pressed.remove();
  showStatus("");
  autosave.resume();
}

async function leaveBy(attempt: () => Promise<boolean>): Promise<void> {
  if (isBusy) return;
  isBusy = true;
  if (await attempt()) await new Promise((resolve) => setTimeout(resolve, SUBMIT_GUARD_MS));
  else stay();
  isBusy = false;
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const { name, value } = event.submitter as HTMLButtonElement;
  if (name === "remove") attachments.remove(event.submitter);
  else if (value !== "save") void leaveBy(value === "send" ? send : discard);
  else if (!isBusy) {
    stay();
    void autosave.saveNow();
  }
});

form.addEventListener(
  "keydown",
  (event) => {
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey) || event.isComposing) return;
    event.preventDefault();
    event.stopPropagation();
    void leaveBy(send);
  },
  { capture: true },
);

addEventListener("beforeunload", (event) => {
  if (pressed.isConnected || !(autosave.isDirty || attachments.isUploading)) return;
  void autosave.saveNow();
  event.preventDefault();
});

// The browser may bring this page back from its cache, and then with the state in which it was left.
addEventListener("pageshow", (event) => event.persisted && pressed.isConnected && location.reload());

for (const name of ["to", "cc", "bcc", "back_to"]) completeRecipients(field(name));
find("#choose-files").addEventListener("click", () => field("attach").click());
acceptDroppedFiles((files) => attachments.addAll(files));
