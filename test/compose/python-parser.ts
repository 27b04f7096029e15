// Python's email package shares no code with nodemailer or with our own parser.
import { execFileSync } from "node:child_process";
import { lacks } from "../support/needs.ts";

export const lacksPython = () => lacks({ packages: { python3: "python3" } });

const PROGRAM = `
import base64, email, email.policy, json, sys
message = email.message_from_binary_file(sys.stdin.buffer, policy=email.policy.default)
def people(name):
    return [[each.display_name, each.addr_spec] for each in message[name].addresses] if message[name] else []
def body(kind):
    part = message.get_body((kind,))
    return part.get_content().replace("\\r\\n", "\\n") if part else None
json.dump({
    "headers": {name.lower(): str(value) for name, value in message.items()},
    "from": people("from"), "to": people("to"), "cc": people("cc"), "bcc": people("bcc"), "replyTo": people("reply-to"),
    "text": body("plain"), "html": body("html"),
    "types": [part.get_content_type() for part in message.walk()],
    "defects": [repr(defect) for part in message.walk() for defect in part.defects],
    "files": [
        {"name": part.get_filename(), "id": part["content-id"],
         "data": base64.b64encode(part.get_payload(decode=True) or b"").decode()}
        for part in message.walk() if part.get_filename()
    ],
}, sys.stdout)
`;

/** A file's `data` is in base64. */
export function parseWithPython(message) {
  return JSON.parse(execFileSync("python3", ["-c", PROGRAM], { input: message, maxBuffer: 2 ** 28 }));
}
