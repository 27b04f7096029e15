import { PageError } from "../page-error.ts";
import type { Values } from "../translator.ts";

/** A fault that lies in one field of the form. */
export class FieldError extends PageError {
  readonly field: string;

  constructor(field: string, key: string, values: Values = {}) {
    super(400, key, values);
    this.field = field;
  }
}
