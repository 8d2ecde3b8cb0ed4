import { expect, test } from "vitest";
import { parseConfig } from "../config/config-file.ts";
import { hostConfigOf } from "../config/host-config.ts";

const SERVERS = 'servers = ["nats://a:4222", "tls://b", "[::1]:4222"]';
const SEED = `SU${"A".repeat(56)}`;

const read = (keys) => hostConfigOf(parseConfig(`[cluster]\n${keys}`, "host.toml"));

test.each([
  [`${SERVERS}\npassword = "hunter22"`, "3:1: password needs a user"],
  [`${SERVERS}\ntoken = "hunter22"\nuser = "u"`, "3:1: give a user or a token, not both"],
  [`${SERVERS}\nnkey_seed = "hunter22"`, "3:1: nkey_seed must be a user's seed"],
  [`${SERVERS}\nnkey_seed = "${SEED}"\ncreds_file = "a"`, "3:1: give an nkey_seed or a creds_file, not both"],
  [`${SERVERS}\ncreds_file = "missing.creds"`, "3:1: cannot read missing.creds: no such file"],
  [`${SERVERS}\ncreds_file = "${import.meta.filename}"`, "it is no NATS credentials file"],
  ['servers = ["nats://u:hunter22@a:4222"]', "2:1: each of servers must be like"],
  ['servers = ["ws://a"]', "2:1: each of servers must be like"],
])("a login that could never work is refused at its line, and its secret is not shown: %#", (keys, fault) => {
  expect(() => read(keys)).toThrow(fault);
  expect(() => read(keys)).not.toThrow("hunter22");
});

test("a server may be named with or without its scheme and its port", () => {
  expect(read(`${SERVERS}\nnkey_seed = "${SEED}"`).cluster.servers).toHaveLength(3);
});
