import { expect, test } from "vitest";
import { guard, isLoopback } from "./guard.ts";

function statusOf(headers, policy = {}) {
  try {
    guard({ host: "127.0.0.1:5580", ...headers }, { isLoopback: true, names: ["Web-1"], ...policy });
    return 200;
  } catch (error) {
    return error.status;
  }
}

test("only a name that no other site controls may be the Host", () => {
  for (const host of ["localhost", "LOCALHOST.:1", "[::1]:5580", "192.0.2.1:80", "web-1:5580"])
    expect(statusOf({ host }), host).toBe(200);
  for (const host of [undefined, "site.example", "localhost.site.example", "127.0.0.1.site.example", "a@localhost"])
    expect(statusOf({ host }), host).toBe(403);
});

test("an Origin must be the server's own", () => {
  expect(statusOf({ origin: "http://127.0.0.1:5580" })).toBe(200);
  for (const origin of ["http://127.0.0.1:8080", "https://site.example", "null", ""])
    expect(statusOf({ origin }), origin).toBe(403);
});

test("any address but loopback needs a token, and an empty one is none", () => {
  expect(["127.0.0.2", "::1", "0.0.0.0", "::", "192.0.2.127"].filter(isLoopback)).toEqual(["127.0.0.2", "::1"]);
  expect(statusOf({}, { isLoopback: false })).toBe(403);
  expect(statusOf({ authorization: "Bearer " }, { isLoopback: false, token: "" })).toBe(403);
});

test("the token is taken as a bearer token or a password", () => {
  const ask = (authorization) => statusOf({ authorization }, { isLoopback: false, token: "se:same" });
  expect(["Bearer se:same", `Basic ${btoa("anyone:se:same")}`].map(ask)).toEqual([200, 200]);
  expect([undefined, "Bearer se", "se:same", `Basic ${btoa("se:same")}`].map(ask)).toEqual([401, 401, 401, 401]);
});
