import { expect, test } from "vitest";
import { normalizeLogin } from "#backend";

test.each([
  ["Ann@Example.ORG", "ann@example.org"],
  [" ann\u00a0\t", "ann@example.org"],
  ["ann @ example.org\u200b", "ann@example.org"],
  ["JO\u0308RG", "jörg@example.org"],
  ["ann@other.example", "ann@other.example"],
  ["an n", "an n@example.org"],
  ["  ", ""],
])("the login %j is %j", (typed, login) => {
  expect(normalizeLogin({ default_domain: "Example.org" }, typed)).toBe(login);
});
