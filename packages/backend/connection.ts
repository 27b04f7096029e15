import { LineSplitter } from "#getln";
import {
  type Caller,
  frame,
  type LoginParams,
  MAX_REQUEST_BYTES,
  MAX_RESPONSE_BYTES,
  type Method,
  type Params,
  PROTOCOL_VERSION,
  ProtocolError,
  type Result,
} from "#protocol";
import { ConnectionLostError, LoginRefusedError } from "./errors.ts";
import type { Link } from "./link.ts";
import { type Incoming, parseIncoming, resultOf } from "./replies.ts";

/** How long the other side has to leave by itself once its input has ended. */
const CLOSE_GRACE_MS = 2000;
/** Stands for the login among the calls that wait for an answer. */
const GREETING_ID = 0;

interface Pending {
  resolve(reply: Incoming): void;
  reject(error: Error): void;
}

export interface ConnectionLimits {
  readonly call_timeout_seconds: number;
  readonly silence_seconds: number;
}

/** One conversation with one extractor. Calls may overlap. */
export class Connection implements Caller {
  /** Whether the extractor asked for a second step when it started. */
  secondFactor = false;
  onChange: () => void = () => {};
  /** Called as soon as no more calls can be made. */
  onEnd: () => void = () => {};
  /** Resolves when the extractor no longer takes up room. */
  readonly gone: Promise<void>;

  readonly #link: Link;
  readonly #limits: ConnectionLimits;
  readonly #pending = new Map<number, Pending>();
  #lastId = GREETING_ID;
  #endedBy: string | undefined;
  #watchdog: NodeJS.Timeout | undefined;
  #silentChecks = 0;
  #giveUp: () => void = () => {};

  constructor(link: Link, limits: ConnectionLimits) {
    this.#link = link;
    this.#limits = limits;
    this.gone = new Promise((resolve) => {
      this.#giveUp = resolve;
      link.gone.then(resolve);
    });
    const lines = new LineSplitter({ maxBytes: MAX_RESPONSE_BYTES });
    link.input.on("data", (chunk: Buffer) => {
      this.#silentChecks = 0;
      for (const line of lines.push(chunk))
        this.#receive(line.kind === "complete" ? parseIncoming(line.bytes) : undefined);
    });
    for (const event of ["end", "close"]) link.input.on(event, () => this.#end("the connection was closed"));
    link.input.on("error", (error) => this.#end(error.message));
    link.output.on("error", () => {}); // A refusal may still be on its way in; the input's end tells the rest.
  }

  get isOpen(): boolean {
    return this.#endedBy === undefined;
  }

  /** Must be the first thing said. */
  async logIn(params: LoginParams, timeoutSeconds: number): Promise<void> {
    const greeting = await this.#exchange(GREETING_ID, frame({ method: "login", params }), timeoutSeconds, "login");
    if (greeting.method === "refused" && greeting.params?.kind === "bad_credentials") throw new LoginRefusedError();
    if (greeting.method === "refused") throw new Error("the gate could not check the login; its log says why");
    if (greeting.method !== "ready" || greeting.params?.protocol !== PROTOCOL_VERSION) {
      throw new Error(`the other side does not speak version ${PROTOCOL_VERSION} of the protocol`);
    }
    this.secondFactor = greeting.params.second_factor === true;
  }

  async call<M extends Method>(method: M, params: Params<M>): Promise<Result<M>> {
    return resultOf(method, await this.#request(method, params)) as Result<M>;
  }

  /** Any answer shows that the extractor lives, so the error for an unknown method serves as well as a result. */
  async ping(): Promise<void> {
    await this.#request("ping", {});
  }

  close(): Promise<void> {
    this.#end("the connection was closed by the web app");
    return this.gone;
  }

  #request(method: string, params: unknown): Promise<Incoming> {
    const id = ++this.#lastId;
    const line = Buffer.from(frame({ id, method, params }));
    if (line.length > MAX_REQUEST_BYTES) {
      throw new ProtocolError("too_large", `a ${method} request is over ${MAX_REQUEST_BYTES} bytes`);
    }
    if (this.isOpen)
      this.#watchdog ??= setInterval(() => this.#checkPulse(), (this.#limits.silence_seconds * 1000) / 4);
    return this.#exchange(id, line, this.#limits.call_timeout_seconds, method);
  }

  #exchange(id: number, line: string | Buffer, timeoutSeconds: number, method: string): Promise<Incoming> {
    if (this.#endedBy !== undefined) return Promise.reject(new ConnectionLostError(this.#endedBy));
    let timer: NodeJS.Timeout;
    return new Promise<Incoming>((resolve, reject) => {
      const late = (): void =>
        reject(new ProtocolError("unavailable", `no answer to ${method} in ${timeoutSeconds} s`));
      timer = setTimeout(late, timeoutSeconds * 1000);
      this.#pending.set(id, { resolve, reject });
      // A page's calls go in one write, since waking the other process costs more than they do.
      const { output } = this.#link;
      output.cork();
      output.write(line);
      process.nextTick(() => output.uncork());
    }).finally(() => {
      clearTimeout(timer);
      this.#pending.delete(id);
    });
  }

  /** Tells a slow call, beside which a ping is answered, from a host that vanished without closing the stream. */
  #checkPulse(): void {
    if (this.#pending.size === 0) {
      clearInterval(this.#watchdog);
      this.#watchdog = undefined;
    } else if (++this.#silentChecks === 2) {
      this.ping().catch(() => {});
    } else if (this.#silentChecks > 4) {
      this.#end(`the extractor was silent for ${this.#limits.silence_seconds} s`);
    }
  }

  #receive(message: Incoming | undefined): void {
    const waiting = this.#pending.get(GREETING_ID) ?? this.#pending.get(message?.id ?? -1);
    if (!message) this.#end("the other side sent a line that is overlong or not of the protocol");
    else if (message.method === "changed") this.onChange();
    else if (waiting) waiting.resolve(message);
    else if (message.id === null) this.#end(`the extractor could not read a request: ${message.error?.message}`);
  }

  #end(cause: string): void {
    if (this.#endedBy !== undefined) return;
    this.#endedBy = cause;
    clearInterval(this.#watchdog);
    this.onEnd();
    for (const pending of this.#pending.values()) pending.reject(new ConnectionLostError(cause));
    this.#link.output.end();
    const timer = setTimeout(() => {
      this.#link.destroy();
      this.#giveUp();
    }, CLOSE_GRACE_MS);
    this.gone.then(() => clearTimeout(timer));
  }
}
