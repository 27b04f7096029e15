import { ProtocolError } from "#protocol";

/** The mail side does not accept these credentials. Never raised for an outage. */
export class LoginRefusedError extends Error {
  readonly statusCode = 401;

  constructor() {
    super("the mail side refused the login");
  }
}

/** The stream broke before the answer came, so nobody knows whether the call was carried out. */
export class ConnectionLostError extends ProtocolError {
  constructor(cause: string) {
    super("unavailable", cause);
  }
}
