import { programCommand } from "#installation";
import { LOGIN, PAGE_SIZE, PASSWORD } from "./client.ts";
import { freePort, startServer } from "./processes.ts";

const paths = {
  login: "/login",
  credentials: { userid: LOGIN, password: PASSWORD },
  inbox: "/home",
  list: (page, sort) => `/home?start=${(page - 1) * PAGE_SIZE}&sort=${sort}`,
  search: (word) => `/home?search=${word}`,
  read: (href) => href.replaceAll("&amp;", "&"),
  row: /href="([^"]*\/read\/[^"]*)"/g,
  rowSelector: 'a[href*="/read/"]',
};

/** `jwebmail serve --maildir` with its defaults, so conversations are on. */
export async function startJWebmail(mailbox) {
  const port = await freePort();
  const command = [...programCommand("cli"), "serve", "--maildir", mailbox.path, "--listen", `127.0.0.1:${port}`];
  const server = await startServer(command, port, { JWEBMAIL_LOGIN: LOGIN, JWEBMAIL_PASSWORD: PASSWORD });
  await server.firstOutput;
  return { ...server, url: `http://127.0.0.1:${port}`, paths };
}
