export const ERROR_KINDS = [
  "invalid_request",
  "no_such_folder",
  "no_such_message",
  "no_such_part",
  "invalid_folder_name",
  "folder_exists",
  "conflict",
  "too_large",
  "over_quota",
  "disk_full",
  "read_only",
  "forbidden",
  "second_factor_required",
  "unavailable",
] as const;

export type ErrorKind = (typeof ERROR_KINDS)[number];

/** A failure that crosses the wire, as `error.data.kind` and `error.message`. */
export class ProtocolError extends Error {
  readonly kind: ErrorKind;

  constructor(kind: ErrorKind, message: string, options?: ErrorOptions) {
    super(message, options);
    this.kind = kind;
  }
}
