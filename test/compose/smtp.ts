// A real SMTP server on loopback. It refuses recipients named `unknown…`, and defers those named `later…`.
import { buffer } from "node:stream/consumers";
import { SMTPServer } from "smtp-server";

function refusal(responseCode, words) {
  return Object.assign(new Error(words), { responseCode });
}

/** With `passwords`, it wants a login. A test may set `beforeAccepting` to hold back or refuse a message. */
export async function startSmtp({ passwords, ...options } = {}) {
  const smtp = { received: [], port: 0, beforeAccepting: undefined };
  const settings = {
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
  };
  let server = null;
  smtp.start = async () => {
    server = new SMTPServer(settings);
    server.on("error", () => {}); // A client that distrusts the certificate hangs up.
    await new Promise((resolve) => server.listen(smtp.port, "127.0.0.1", resolve));
    smtp.port = server.server.address().port;
  };
  smtp.hangUp = () => {
    for (const connection of server.connections) connection.close();
  };
  smtp.stop = () => new Promise((resolve) => server.close(resolve));
  await smtp.start();
  return smtp;
}
