import { htmlTargets } from "./html.ts";
import { mailTargets } from "./mail.ts";
import { mailSideTargets } from "./mail-side.ts";
import { maildirTargets } from "./maildir-files.ts";
import { userInputTargets } from "./user-input.ts";

/** A fast-check property for each parser. */
export const targets = { ...mailTargets, ...htmlTargets, ...userInputTargets, ...maildirTargets, ...mailSideTargets };
