import { once } from "node:events";
import type { Writable } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import { type Line, LineSplitter } from "#getln";
import { MAX_REQUEST_BYTES } from "#protocol";
import { answer, type Service } from "./requests.ts";

/** Past this many unanswered calls, the next is read only when one of them ends. */
const MAX_OPEN_CALLS = 1000;

/** Answers each request as soon as it can. Resolves once the input has ended and every answer is written. */
export async function serve(service: Service, input: AsyncIterable<Buffer>, output: Writable): Promise<void> {
  const open = new Set<Promise<void>>();

  async function accept(line: Line): Promise<void> {
    if (open.size >= MAX_OPEN_CALLS) await Promise.race(open);
    if (output.writableNeedDrain) await once(output, "drain");
    const call = answer(service, line).then((reply) => {
      for (const piece of reply) {
        if (typeof piece === "string") output.write(piece);
        else output.write(piece.base64, () => piece.release());
      }
      open.delete(call);
    });
    open.add(call);
    // A quick answer is written before the next request is taken, so a caller that reads slowly costs no memory.
    await nextTurn();
  }

  const splitter = new LineSplitter({ maxBytes: MAX_REQUEST_BYTES });
  for await (const chunk of input) for (const line of splitter.push(chunk)) await accept(line);
  const last = splitter.end();
  if (last) await accept(last);

  await Promise.all(open);
  await new Promise((resolve) => output.write("", resolve));
}
