// The form, its texts and its server.

export interface Problem {
  status: number;
  text: string;
}

export interface KeptFile {
  id: string;
  /** For the hidden field. */
  value: string;
  sizeText: string;
  url: string;
}

export interface Answer {
  problems: Problem[];
  files?: KeptFile[];
  draft?: { value: string; url: string };
  csrf?: string;
}

type TextName =
  | "saving"
  | "saved"
  | "sending"
  | "offline"
  | "no_attachment"
  | "attachment_words"
  | "link_prompt"
  | "drop_formatting"
  | "editor_failed"
  | "too_large"
  | "too_many"
  | "upload_failed"
  | "remove";

export function find<Found extends HTMLElement>(selector: string, within: ParentNode = document): Found {
  const element = within.querySelector<Found>(selector);
  if (!element) throw new Error(`the page lacks ${selector}`);
  return element;
}

export const form: HTMLFormElement = find("form.write");
export const texts: Record<TextName, string> = JSON.parse(form.dataset.texts ?? "{}");

export function field(name: string): HTMLInputElement {
  return find(`[name="${name}"]`, form);
}

export function withName(text: string, name: string): string {
  return text.replace("%s", () => name);
}

export function showStatus(text: string): void {
  find("#status").textContent = text;
}

/** Those with the same text stay as they are, so that a screen reader does not repeat them. */
export function showProblems(problems: Problem[]): void {
  const list = find("#problems");
  if (list.textContent === problems.map(({ text }) => text).join("")) return;
  const paragraph = ({ text }: Problem): HTMLElement =>
    Object.assign(document.createElement("p"), { className: "banner problem", textContent: text });
  list.replaceChildren(...problems.map(paragraph));
  find("#sign-in").hidden = !problems.some(({ status }) => status === 401);
  if (problems.length > 0) list.scrollIntoView({ block: "nearest" });
}

interface PostOptions {
  onProgress?(fraction: number): void;
  signal?: AbortSignal;
}

/** XMLHttpRequest, because fetch reports no progress of an upload. */
function request(data: FormData, { onProgress, signal }: PostOptions): Promise<Answer> {
  return new Promise((resolve) => {
    const xhr = new XMLHttpRequest();
    xhr.open("POST", form.getAttribute("action") ?? "");
    xhr.setRequestHeader("accept", "application/json");
    xhr.setRequestHeader("x-csrf-token", field("_csrf").value);
    xhr.responseType = "json";
    xhr.upload.onprogress = ({ loaded, total }) => onProgress?.(loaded / total);
    xhr.onloadend = () =>
      resolve(xhr.response?.problems ? xhr.response : { problems: [{ status: 0, text: texts.offline }] });
    signal?.addEventListener("abort", () => xhr.abort());
    xhr.send(data);
  });
}

/** Never fails: an unreachable server is a problem with the status 0. */
export async function post(
  fields: Record<string, string | File>,
  { data = new FormData(), ...options }: PostOptions & { data?: FormData } = {},
): Promise<Answer> {
  data.set("letter", field("letter").value);
  for (const [name, value] of Object.entries(fields)) data.set(name, value);
  const answer = await request(data, options);
  if (!answer.csrf || answer.csrf === field("_csrf").value) return answer;
  // The browser has lost its cookies since the page was made.
  field("_csrf").value = answer.csrf;
  return answer.problems[0]?.status === 403 ? request(data, options) : answer;
}
