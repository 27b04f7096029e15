/** What a certificate says, and whether a chain of them suits a TLS server or client. */
export { chainRefusal, MAX_VERIFY_DEPTH, type Policy } from "./chain.ts";
export { membersOf } from "./der.ts";
export { fieldsOf } from "./fields.ts";
export { attributesOf, oneLine } from "./names.ts";
