import { Type } from "@sinclair/typebox";
import { Choice, Command, Path, Secret, Table } from "../table.ts";

const AddressPattern = Type.String({
  pattern: "^[^@\\s]+@[^@\\s]+$",
  expected: "an address, such as info@example.org",
});

export const sendingKeys = {
  sending: Table({
    sendmail: Command({
      default: ["sendmail"],
      description: "The command that takes mail, unless smtp.host is set. It gets `-i -f SENDER -- RECIPIENT…` added.",
    }),
    domain: Type.String({
      default: "",
      pattern: "^[^@\\s]*$",
      description: "Completes a login without `@` to the user's own address. Empty means this machine's host name.",
    }),
    allow_from: Type.Array(AddressPattern, {
      default: [],
      description:
        "Further From addresses for every user. `%n` and `%d` are the local part and domain of the user's own address; `*` is any text.",
    }),
    aliases: Type.Record(Type.String(), Type.Array(AddressPattern), {
      default: {},
      description: "Further From addresses for single logins: each key is a login, each value is like allow_from.",
    }),
    max_attachments_mb: Type.Integer({
      default: 25,
      minimum: 1,
      maximum: 150,
      description: "The size of all attachments of one message together, in MB. Encoding adds 37% on the wire.",
    }),
    max_recipients: Type.Integer({
      default: 100,
      minimum: 1,
      maximum: 1000,
      description: "The most recipients of one message.",
    }),
    recipients_per_hour: Type.Integer({
      default: 500,
      minimum: 0,
      description: "The most recipients that one user may write to in an hour. 0 means no limit.",
    }),
    smtp: Table({
      host: Type.String({ default: "", description: "The submission server. Empty means that sendmail is used." }),
      port: Type.Integer({ default: 587, minimum: 1, maximum: 65535, description: "Its port." }),
      tls: Choice(["starttls", "implicit", "none"], {
        default: "starttls",
        description: "`starttls` (port 587) and `implicit` (port 465) verify the certificate. `none` is for loopback.",
      }),
      ca_file: Path({
        default: "",
        description: "A PEM file of the authorities to trust for this server. Empty means those that Node trusts.",
      }),
      auth: Choice(["user", "fixed", "none"], {
        default: "user",
        description: "Whose credentials the server gets: each user's own, the fixed ones below, or none.",
      }),
      username: Type.String({ default: "", description: 'The account for auth = "fixed".' }),
      password: Secret({ default: "", description: 'The password for auth = "fixed".' }),
    }),
  }),
};
