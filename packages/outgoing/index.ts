/** Mail on its way out: what a reply says, who may send as whom, the MIME message, and its submission. */
export * from "./failure.ts";
export * from "./message.ts";
export * from "./reply.ts";
export * from "./senders.ts";
export * from "./submit.ts";
