/** An address book, and the files in which other programs keep theirs. */
export * from "./book.ts";
export * from "./contact.ts";
export * from "./import.ts";
export { formatVcards } from "./vcard.ts";
