// Walks the route table, so that a route added later is held to the same rules without anyone thinking of it.
import { createHash, randomBytes } from "node:crypto";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import multipart from "@fastify/multipart";
import { expect, test } from "vitest";
import { visitor } from "../support/site.ts";
import { ANN, signedIn, startNode, statusOf } from "./accounts.ts";

const PUBLIC = [
  "GET /",
  "GET /login",
  "GET /login/code",
  "GET /about",
  "GET /manifest.webmanifest",
  "GET /assets/*",
  "POST /login",
  "POST /login/code",
  "POST /logout",
];

/** A site, and every route that was added to it. */
async function siteWithRoutes() {
  const routes = [];
  const collect = ({ method: methods, url }) => {
    const path = url.replace(/:\w+|\*/g, "x");
    for (const method of [methods].flat()) routes.push({ method, path, name: `${method} ${url}` });
  };
  const onCreation = ({ fastify }) => fastify.addHook("onRoute", collect);
  subscribe("fastify.initialization", onCreation);
  const site = await startNode().finally(() => unsubscribe("fastify.initialization", onCreation));
  return { site, routes };
}

test("every route but the public few needs a login", async () => {
  const { site, routes } = await siteWithRoutes();
  const stranger = visitor(site.url);
  await stranger.get("/");
  expect(routes.map(({ name }) => name)).toEqual(
    expect.arrayContaining([...PUBLIC, "GET /home", "POST /move", "POST /write"]),
  );
  for (const { method, path, name } of routes) {
    if (PUBLIC.includes(name.replace("HEAD", "GET"))) continue;
    const options = { method, follow: false };
    if (method === "GET" || method === "HEAD") {
      const { status, location } = await stranger.get(path, options);
      expect(status === 401 || (status === 303 && /^\/(\?|$)/.test(location)), `${name} gave ${status}`).toBe(true);
    } else {
      expect((await stranger.post(path, {}, options)).status, name).toBe(401);
    }
  }
  expect(site.pool.stats().started_total).toBe(0);
});

test("every changing route needs this browser's token, and our own origin", async () => {
  const { site, routes } = await siteWithRoutes();
  const browser = await signedIn(site);
  const [, foreignToken] = /name="_csrf" value="([^"]+)"/.exec((await visitor(site.url).get("/")).text);
  const changing = routes.filter(({ method }) => method !== "GET" && method !== "HEAD");
  expect(changing.length).toBeGreaterThan(PUBLIC.length);
  for (const { method, path, name } of changing) {
    await browser.get("/settings/security");
    const post = async (fields, headers) =>
      (await browser.post(path, fields, { method, headers, follow: false })).status;
    const answers = [
      await post({}, { "sec-fetch-site": "same-site" }),
      await post({}, { origin: "http://evil.example" }),
      await post({}, { origin: "http://127.0.0.1:1" }),
      await post({}, { origin: "null" }),
      await post({ _csrf: [] }),
      await post({ _csrf: foreignToken }),
      await post({ _csrf: "" }, { "x-csrf-token": foreignToken }),
    ];
    expect(answers, name).toEqual(answers.map(() => 403));
    // The login form takes no multipart at all.
    expect(await post({ _csrf: foreignToken, attach: new File(["x"], "x.txt") }), name).toBe(
      path === "/login" ? 415 : 403,
    );
  }
  expect(await statusOf(browser)).toBe(200);
});

test("an upload's token is checked before its body is read, and the body arrives whole", async () => {
  const site = await startNode({}, (app) =>
    app.register(async (scope) => {
      await scope.register(multipart, { limits: { fileSize: 2 ** 30 } });
      scope.post("/upload", async (request) => sha256(await (await request.file()).toBuffer()));
    }),
  );
  const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");
  const browser = visitor(site.url);
  await browser.get("/");
  for (const bytes of [0, 700, 1024, 8_000_000].map((size) => randomBytes(size))) {
    expect((await browser.post("/upload", { file: new File([bytes], "file") })).text).toBe(sha256(bytes));
    expect((await browser.post("/upload", { _csrf: "wrong", file: new File([bytes], "file") })).status).toBe(403);
  }
  expect((await browser.get("/upload", { method: "POST" })).status).toBe(403);
});

test("a form sent after the session has ended leads to the login, and back to its page", async () => {
  const site = await startNode();
  const browser = visitor(site.url);
  await browser.get("/");
  const headers = { accept: "text/html", referer: `${site.url}/home/Work?start=50` };
  const { text } = await browser.post("/move", {}, { headers });
  expect(text).toContain("so that was not done");
  const [, next] = /name="next" value="([^"]*)"/.exec(text);
  const answer = await browser.post("/login", { userid: ANN.login, password: ANN.password, next }, { follow: false });
  expect(answer.location).toBe("/home/Work?start=50");
});
