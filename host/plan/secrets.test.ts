import { expect, test } from "vitest";
import { option } from "../../sandbox-api/spec/option.ts";
import { masked, secretsIn } from "./secrets.ts";

test("secret options are masked at any depth, and so are the passwords of URLs", () => {
  const options = option.record("", {
    url: option.string(""),
    headers: option.table("", option.string(""), { secret: true }),
    signers: option.list("", option.record("", { name: option.string(""), key: option.string("", { secret: true }) })),
  });
  const values = {
    url: "https://user:p@ssword@host/a@b",
    headers: { a: "token" },
    signers: [{ name: "plain", key: "hmac-key" }],
  };
  expect(masked(JSON.stringify(values), secretsIn(options, values))).toBe(
    '{"url":"https://user:***@host/a@b","headers":{"a":"***"},"signers":[{"name":"plain","key":"***"}]}',
  );
});

test("a secret that contains another is masked whole", () => {
  expect(masked("key-1 and key-1-and-more", ["key-1", "key-1-and-more"])).toBe("*** and ***");
});
