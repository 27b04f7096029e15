const MIB = 1024 * 1024;

/** A larger message gives its head and its raw bytes only. */
export const MAX_MESSAGE_BYTES = 512 * MIB;
export const MAX_HEADER_BYTES = MIB;
/** Of all the headers of one message's parts together. */
export const MAX_TOTAL_HEADER_BYTES = 2 * MIB;
export const MAX_DEPTH = 50;
/** Encoded containers within one another, such as a winmail.dat in a base64 attached message. */
export const MAX_ENCODING_LAYERS = 4;
export const MAX_PARTS = 5000;
/** Of one message's inline text. JSON may take six bytes for one, and the answer must fit a protocol line. */
export const MAX_TEXT_BYTES = 5 * MIB;
/** Of a flowed or enriched part, and of all RTF bodies together, whose conversion takes many times its size in memory. */
export const MAX_CONVERTED_TEXT_BYTES = MIB;
/** Text files that do not fit this are left to `raw`. */
export const MAX_ATTACHED_TEXT_BYTES = MIB;
/** Of the text that one message gives the index. */
export const MAX_SUMMARY_BYTES = MIB;
/** Each level of nesting searches its bytes again; this bounds the bytes searched for one message. */
export const MAX_SCANNED_BYTES = 4 * MAX_MESSAGE_BYTES;
/** Lines that begin like a boundary or a uuencoded file without being one. Each costs a read. */
export const MAX_NEAR_MISSES = 100_000;
