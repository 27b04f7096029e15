// A real SMTP server on loopback. It refuses recipients named `unknown…`, and defers those named `later…`.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { SMTPServer } from "smtp-server";

function refusal(responseCode, words) {
  return Object.assign(new Error(words), { responseCode });
}

/** A self-signed certificate for 127.0.0.1, which is also its own authority. */
export function makeCertificate(folder) {
  const [key, cert] = [join(folder, "key.pem"), join(folder, "cert.pem")];
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=test".split(" ");
  const names = ["-addext", "subjectAltName=IP:127.0.0.1"];
  execFileSync("openssl", [...request, ...names, "-keyout", key, "-out", cert], { stdio: "ignore" });
  return { file: cert, options: { key: readFileSync(key), cert: readFileSync(cert) } };
}

/** With `passwords`, it wants a login. A test may set `beforeAccepting` to hold back or refuse a message. */
export async function startSmtp({ passwords, port = 0, ...options } = {}) {
  const smtp = { received: [], port, beforeAccepting: undefined };
  const server = new SMTPServer({
    disableReverseLookup: true,
    closeTimeout: 100,
    authOptional: !passwords,
    disabledCommands: options.key ? [] : ["STARTTLS"],
    allowInsecureAuth: !options.key,
    onAuth({ username, password }, _session, done) {
      if (passwords && passwords[username] !== password) done(refusal(535, "Wrong password"));
      else done(null, { user: username });
    },
    onRcptTo({ address }, _session, done) {
      if (address.startsWith("unknown")) done(refusal(550, "No such user here"));
      else done(address.startsWith("later") ? refusal(450, "Mailbox busy") : undefined);
    },
    async onData(stream, { envelope, user, secure }, done) {
      const data = await buffer(stream);
      const objection = await smtp.beforeAccepting?.();
      if (objection) return done(refusal(...objection));
      const to = envelope.rcptTo.map(({ address }) => address);
      smtp.received.push({ data, from: envelope.mailFrom.address, to, user, secure });
      return done();
    },
    ...options,
  });
  server.on("error", () => {}); // A client that distrusts the certificate hangs up.
  await new Promise((resolve) => server.listen(port, "127.0.0.1", resolve));
  smtp.port = server.server.address().port;
  smtp.hangUp = () => {
    for (const connection of server.connections) connection.close();
  };
  smtp.stop = () => new Promise((resolve) => server.close(resolve));
  return smtp;
}
