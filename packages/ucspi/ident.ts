import { connect, type Socket } from "node:net";
import { getln } from "#getln";

const IDENT_PORT = 113;
/** RFC 1413 lets a client give up after this many. */
const MAX_REPLY_BYTES = 1000;
const MAX_INFO_LENGTH = 256;

/** What the peer's ident server (RFC 1413) says of the connection: a user, "" for an error, or nothing at all. */
export async function askIdent(connection: Socket, timeoutMs: number): Promise<string | undefined> {
  if (timeoutMs === 0) return undefined;
  const { localAddress, localPort, remoteAddress, remotePort } = connection;
  const socket = connect({ host: remoteAddress, port: IDENT_PORT, localAddress });
  const giveUp = (): unknown => socket.destroy();
  const timer = setTimeout(giveUp, timeoutMs);
  connection.once("close", giveUp);
  try {
    socket.write(`${remotePort} , ${localPort}\r\n`);
    const { value: reply } = await getln(socket, { maxBytes: MAX_REPLY_BYTES }).next();
    if (reply?.kind !== "complete") return undefined;
    const fields = String(reply.bytes)
      .replace(/[ \p{Cc}]/gu, "")
      .split(":");
    return fields.slice(3).join(":").slice(0, MAX_INFO_LENGTH);
  } catch {
    return undefined;
  } finally {
    clearTimeout(timer);
    connection.off("close", giveUp);
    giveUp();
  }
}
