import { type ErrorKind, ProtocolError } from "#protocol";
import type { Translate, Values } from "./translator.ts";

/** A failure that the user is told about in their language: `key` names the text in locales/. */
export class PageError extends Error {
  readonly status: number;
  readonly key: string;
  readonly values: Values;

  constructor(status: number, key: string, values: Values = {}) {
    super(key);
    this.status = status;
    this.key = key;
    this.values = values;
  }
}

const STATUS_OF_KIND: Record<ErrorKind, number> = {
  invalid_request: 400,
  no_such_folder: 404,
  no_such_message: 404,
  no_such_part: 404,
  invalid_folder_name: 400,
  folder_exists: 409,
  conflict: 409,
  too_large: 413,
  over_quota: 507,
  disk_full: 507,
  read_only: 403,
  forbidden: 403,
  second_factor_required: 401,
  unavailable: 503,
};

/** A newer extractor may know kinds that we do not. */
export function describeKind(kind: string, t: Translate): string {
  return t(`error.${kind in STATUS_OF_KIND ? kind : "internal"}`);
}

interface FrameworkError {
  statusCode?: number;
  validation?: { instancePath: string; params: { missingProperty?: string } }[];
}

/** The status and the text for any error. The detail of a server's fault goes to the log, never to the page. */
export function describeError(error: unknown, t: Translate): { status: number; text: string } {
  if (error instanceof PageError) return { status: error.status, text: t(error.key, error.values) };
  if (error instanceof ProtocolError) {
    return { status: STATUS_OF_KIND[error.kind] ?? 500, text: describeKind(error.kind, t) };
  }
  const { statusCode: status = 500, validation: [fault] = [] }: FrameworkError = error ?? {};
  if (fault) {
    const name = fault.params.missingProperty ?? fault.instancePath.split("/")[1] ?? "";
    return { status: 400, text: name ? t("error.bad_parameter", { name }) : t("error.invalid_request") };
  }
  const kind = { 403: "forbidden", 413: "too_large", 503: "unavailable" }[status];
  return { status, text: t(`error.${kind ?? (status < 500 ? "invalid_request" : "internal")}`) };
}
