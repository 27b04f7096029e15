import { expect, test } from "vitest";
import { readAuthenticationResults } from "./index.ts";

const read = (...fields) => readAuthenticationResults(fields, "MX.example.org");

test("reads the three methods, from one header or from several", () => {
  expect(
    read(
      "mx.example.org 1; dmarc = FAIL (p=none) header.from=example.com",
      'mx.example.org (filter); dkim=fail header.d=old.example; dkim=pass (2048-bit; ok) header.i="@example.net"; spf=softfail smtp.mailfrom=a=b@example.com',
    ),
  ).toEqual({
    dmarc: { result: "fail", domain: "example.com" },
    dkim: { result: "pass", domain: "example.net" },
    spf: { result: "softfail", domain: "example.com" },
  });
});

test.each([
  "other.example; dkim=pass",
  "mx.example.org.other.example; dkim=pass",
  "(mx.example.org) other.example; dkim=pass",
  'mx.example.org; iprev=pass reason="x\\"; dkim=pass y"',
  "mx.example.org; iprev=pass (a (b); dkim=pass )",
])("believes nothing of %s", (field) => expect(read(field)).toEqual({}));

test("a lower header cannot overrule the topmost", () => {
  expect(read("mx.example.org; dkim=fail", "mx.example.org; dkim=pass").dkim.result).toBe("fail");
});
