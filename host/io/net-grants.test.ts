import { expect, test } from "vitest";
import { parseNetGrant } from "../config/net-grant.ts";
import { NetGrants } from "./net-grants.ts";

const grants = new NetGrants(["Logs.Example:443", "*.api.example:8443", "127.0.0.1:*", "[0:0::1]:514"]);

test("an entry grants its host in any spelling, and a wildcard any port or subdomain", () => {
  expect(grants.check({ host: "LOGS.example", port: 443 }).host).toBe("logs.example");
  expect(grants.check({ host: "a.b.api.example", port: 8443 }).host).toBe("a.b.api.example");
  expect(grants.check({ host: "127.1", port: 9 }).host).toBe("127.0.0.1");
  expect(grants.check({ host: "::1", port: 514 }).host).toBe("::1");
});

test("anything else is denied, with the entry that would grant it", () => {
  const others = ["logs.example:80", "a.logs.example:443", "api.example:8443", "xapi.example:8443", "127.0.0.2:9"];
  for (const address of [...others, "a.api.example.other.example:8443"]) {
    const [host, port] = address.split(":");
    expect(() => grants.check({ host, port: Number(port) })).toThrow(`add "${address}" to allow_net`);
  }
  expect(() => grants.check({ host: "other.example#.api.example", port: 8443 })).toThrow("is no host name");
});

test("an entry that is not a host and a port is refused", () => {
  for (const text of ["a.example", "https://a.example:443", "*:443", "a.*.example:1", ":80", "a:70000", "*.10.0.0.1:1"])
    expect(() => parseNetGrant(text), text).toThrow("must be like");
});
