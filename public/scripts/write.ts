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
let isLeaving = false;

/** Posts the form as a browser without script would, so that every answer is the server's own page. */
function leaveWith(action: string): void {
  body.writeFields();
  form.append(Object.assign(document.createElement("input"), { type: "hidden", name: "action", value: action }));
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
  await autosave.pause();
  // An error page of the browser's or a proxy's would not hold the text, so first see whether the server is there.
  const { problems } = await post({ action: "attach" });
  showProblems(problems);
  if (problems.length === 0) leaveWith("send");
  return problems.length === 0;
}

async function discard(): Promise<boolean> {
  await autosave.pause();
  if (autosave.isUntouched) {
    for (const name of ["subject", "body", "html"]) field(name).disabled = true;
    attachments.forget();
  }
  leaveWith("discard");
  return true;
}

async function leaveBy(attempt: () => Promise<boolean>): Promise<void> {
  if (isLeaving) return;
  isLeaving = true;
  isLeaving = await attempt();
  if (isLeaving) return;
  showStatus("");
  autosave.resume();
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const { name, value } = event.submitter as HTMLButtonElement;
  if (name === "remove") attachments.remove(event.submitter);
  else if (value === "save") void autosave.saveNow();
  else void leaveBy(value === "send" ? send : discard);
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
  if (isLeaving || !(autosave.isDirty || attachments.isUploading)) return;
  void autosave.saveNow();
  event.preventDefault();
});

// The browser may bring this page back from its cache, and then with the state in which it was left.
addEventListener("pageshow", (event) => event.persisted && isLeaving && location.reload());

for (const name of ["to", "cc", "bcc", "back_to"]) completeRecipients(field(name));
find("#choose-files").addEventListener("click", () => field("attach").click());
acceptDroppedFiles((files) => attachments.addAll(files));
