import { closeSync } from "node:fs";
import { EXIT_MISUSE, EXIT_REFUSED, identify, parseInvocation, readCredentials, runAs } from "#checkpassword";
import { CommandError, EXIT_TEMPORARY, messageOf, runProgram } from "#command-line";

const name = "jwebmail-checkpassword";
const usage = `usage: ${name} USERS_FILE PROG [ARG…]
       ${name} --dovecot SOCKET [--userdb SOCKET] PROG [ARG…]

Reads LOGIN NUL PASSWORD NUL TIMESTAMP NUL from descriptor 3. If the password is
right, or is the CRAM-MD5 digest of the timestamp, runs PROG with the user's uid,
gid, USER and HOME (docs/accounts.md).

  USERS_FILE        a file in the format of Dovecot's passwd-file; see "jwebmail user"
  --dovecot SOCKET  ask Dovecot instead, on its auth-client socket
  --userdb SOCKET   Dovecot's auth-userdb socket (default: beside the other)

Exit status: that of PROG; 1 refused, 2 misused, 111 temporary trouble.`;

void runProgram({ name, usage }, async (args) => {
  const { source, program } = parseInvocation(args);
  if (program.length === 0) throw new CommandError("expected PROG, the program to run; see --help", EXIT_MISUSE);
  const credentials = readCredentials();
  closeSync(3);
  try {
    await runAs((await identify(source, credentials)) ?? process.exit(EXIT_REFUSED), program);
  } catch (error) {
    // The interface has no other status for a fault in the set-up.
    throw new CommandError(messageOf(error), EXIT_TEMPORARY);
  }
});
