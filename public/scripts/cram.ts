// The login form in session mode `cram`: it sends a digest, and the password stays here.
import { cramMd5 } from "./login/cram-md5.ts";

/** Well within the five minutes that the server gives a challenge. */
const CHALLENGE_FRESH_MS = 60_000;

function field(page: ParentNode, selector: string): HTMLInputElement {
  const input = page.querySelector<HTMLInputElement>(selector);
  if (!input) throw new Error(`the login form has no ${selector}`);
  return input;
}

/** A form may stand open all night, or come back through the history with its challenge used up. */
async function renew(form: HTMLFormElement): Promise<void> {
  const html = await (await fetch(form.action)).text();
  const page = new DOMParser().parseFromString(html, "text/html");
  for (const selector of ["[name=challenge]", "[name=_csrf]"])
    field(form, selector).value = field(page, selector).value;
}

function takeOver(form: HTMLFormElement): void {
  let staleAt = Date.now() + CHALLENGE_FRESH_MS;
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const stale = Date.now() >= staleAt;
    staleAt = 0;
    // If this fails, the old challenge goes out and the server says what is wrong.
    if (stale) await renew(form).catch(() => {});
    const response = cramMd5(field(form, "#password").value, field(form, "[name=challenge]").value);
    field(form, "[name=response]").value = response;
    form.submit();
  });
  form.querySelector("#script-missing")?.remove();
  form.querySelector("button")?.removeAttribute("disabled");
}

const form = document.querySelector<HTMLFormElement>("form#login");
if (form) takeOver(form);
