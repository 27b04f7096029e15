import { createSocket } from "node:dgram";
import { once } from "node:events";
import { onTestFinished } from "vitest";

const TYPES = { 1: "A", 12: "PTR", 28: "AAAA" };
const HEADER_BYTES = 12;

function encode(type, value) {
  if (type === "A") return Buffer.from(value.split(".").map(Number));
  if (type === "AAAA") return Buffer.from(value, "hex");
  return Buffer.concat([...value.split("."), ""].map((label) => Buffer.from([label.length, ...Buffer.from(label)])));
}

/** A DNS server on loopback for records such as `{ "A mail.example": ["127.0.0.1"] }`. AAAA values are hex. */
export async function startDns(records) {
  const questions = [];
  const server = createSocket("udp4", (query, { port, address }) => {
    const labels = [];
    let at = HEADER_BYTES;
    for (; query[at] > 0; at += query[at] + 1) labels.push(query.toString("latin1", at + 1, at + 1 + query[at]));
    const type = query.readUInt16BE(at + 1);
    const question = `${TYPES[type]} ${labels.join(".").toLowerCase()}`;
    questions.push(question);
    const answers = (records[question] ?? []).map((value) => {
      const data = encode(TYPES[type], value);
      return Buffer.from([0xc0, HEADER_BYTES, 0, type, 0, 1, 0, 0, 0, 0, 0, data.length, ...data]);
    });
    const header = Buffer.from([query[0], query[1], 0x81, 0x80, 0, 1, 0, answers.length, 0, 0, 0, 0]);
    server.send(Buffer.concat([header, query.subarray(HEADER_BYTES, at + 5), ...answers]), port, address);
  });
  await once(server.bind(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return { questions, env: { DNSCACHEIP: `127.0.0.1:${server.address().port}` } };
}
