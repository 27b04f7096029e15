import { createHmac } from "node:crypto";
import { expect, test } from "vitest";
import { cramMd5 } from "./cram-md5.ts";

test("gives the digest of RFC 2195's example", () => {
  expect(cramMd5("tanstaaftanstaaf", "<1896.697170952@postoffice.reston.mci.net>")).toBe(
    "b913a602c7eda7a495b4e6e7334d3890",
  );
});

test.each(["pässwörd", "密码 🔑", " spaced ", "x".repeat(64), "ü".repeat(33)])(
  "agrees with OpenSSL on %j",
  (password) => {
    expect(cramMd5(password, "<1.2@web>")).toBe(createHmac("md5", password).update("<1.2@web>").digest("hex"));
  },
);
