import fs from "node:fs";
import { Reader } from "mmdb-lib";
import { expect, test } from "vitest";
import { workspace } from "../../test/support/host.ts";
import { realData } from "../../test/support/needs.ts";
import { seeded } from "../../test/support/random.ts";
import { filter, runInput } from "../../test/support/sandbox.ts";
import { parseAddress } from "./address.ts";
import { Database } from "./database.ts";

const MODULE = "filters.geoip";
const CITY = "GeoLite2-City-Test.mmdb";

async function lookUp(addresses, options) {
  const { messages, failures } = await filter(
    MODULE,
    addresses.map((remote_addr) => ({ Fields: { remote_addr } })),
    options,
  );
  expect(failures).toBe(0);
  return messages.map(({ Fields }) => Fields.geoip);
}

/** An IPv4 database of one node: the lower half of all addresses is AS 1, and the upper AS 2, `gap` bytes further on. */
function halves(recordSize, gap) {
  const text = (value) => [0x40 + value.length, ...Buffer.from(value)];
  const map = (object) => [
    0xe0 + Object.keys(object).length,
    ...Object.entries(object).flatMap(([key, value]) => [...text(key), 0xa1, value]),
  ];
  const [left, right] = [17, 17 + gap].map((pointer) => pointer.toString(16).padStart(recordSize / 4, "0"));
  const node = recordSize === 28 ? left.slice(1) + left[0] + right : left + right;
  const records = Buffer.alloc(gap + 64);
  records.set(map({ autonomous_system_number: 1 }));
  records.set(map({ autonomous_system_number: 2 }), gap);
  const metadata = map({ binary_format_major_version: 2, node_count: 1, record_size: recordSize, ip_version: 4 });
  const marker = Buffer.from("\xab\xcd\xefMaxMind.com", "latin1");
  return Buffer.concat([Buffer.from(node, "hex"), Buffer.alloc(16), records, marker, Buffer.from(metadata)]);
}

test("two steps give the city and the network of an address", async (context) => {
  const steps = [CITY, "GeoLite2-ASN-Test.mmdb"].map((name) => ({
    module: MODULE,
    options: { db_file: realData(context, name), source_ip_field: "peer.ip", target_field: "geo", language: "de" },
  }));
  const { messages } = await runInput(
    { chain: [{ module: "decoders.json" }, ...steps] },
    '{"peer":{"ip":"89.160.20.112"}}',
  );
  expect(messages[0].Fields.geo).toEqual({
    continent_code: "EU",
    country_code: "SE",
    country: "Schweden",
    region_code: "E",
    region: "Östergötland County",
    city: "Linköping",
    time_zone: "Europe/Stockholm",
    latitude: 58.4167,
    longitude: 15.6167,
    location: [15.6167, 58.4167],
    asn: 29518,
    organization: "Bredband2 AB",
  });
});

test("an address is found however a log writes it, and anything else passes unchanged", async (context) => {
  const ip = "81.2.69.142";
  const found = [ip, `${ip}:443`, `${ip}, 10.0.0.1`, [ip, "10.0.0.1"], `::ffff:${ip}`, "[::FFFF:5102:458e]:443"];
  const others = [
    "10.0.0.1",
    "::1",
    "-",
    "",
    "81.2.69",
    "337.2.69.142",
    "2001:218::1::",
    "2001:218::x",
    "2001:218",
    7,
    null,
    "1:".repeat(1 << 19),
  ];
  const london = { city: "London", country_code: "GB", latitude: 51.5142, longitude: -0.0931 };
  expect(await lookUp([...found, ...others], { db_file: realData(context, CITY) })).toEqual([
    ...found.map(() => expect.objectContaining(london)),
    ...others.map(() => undefined),
  ]);
});

test("it agrees with another reader of the format", async (context) => {
  const db_file = realData(context, CITY);
  const other = new Reader(fs.readFileSync(db_file));
  const random = seeded(9);
  const addresses = Array.from({ length: 2000 }, () =>
    random.below(2)
      ? `${random.pick(["2.125.160", "67.43.156", "81.2.69", "175.16.199", "202.196.224", "216.160.83"])}.${random.below(256)}`
      : `${random.pick(["2001:2", "2a02:d", "2a02:e"])}${(16 + random.below(240)).toString(16)}::${random.below(9999)}`,
  );
  const expected = addresses.map((address) => {
    const { city, country, postal, location, subdivisions } = other.get(address) ?? {};
    return [city?.names.en, country?.iso_code, postal?.code, location?.latitude, subdivisions?.[0].iso_code];
  });
  expect(new Set(expected.map(String)).size).toBeGreaterThan(10);
  const places = await lookUp(addresses, { db_file });
  expect(
    places.map((place = {}) => [place.city, place.country_code, place.postal_code, place.latitude, place.region_code]),
  ).toEqual(expected);
});

test.for([24, 28, 32])("it reads a tree of %i-bit records", (recordSize) => {
  const database = new Database(halves(recordSize, recordSize === 24 ? 70_000 : 17 << 20));
  const offsets = ["1.1.1.1", "200.1.1.1"].map((address) => database.find(parseAddress(address)));
  expect(offsets.map((offset) => database.records.read(offset, ["autonomous_system_number"]))).toEqual([1, 2]);
  expect(database.find(parseAddress("2001:db8::1"))).toBeUndefined();
});

test("a damaged database gives a value or a RangeError, wherever it is read", (context) => {
  const bytes = fs.readFileSync(realData(context, CITY));
  const { records } = new Database(bytes);
  const random = seeded(13);
  for (let round = 0; round < 3000; round++) {
    bytes[random.below(bytes.length)] = random.below(256);
    try {
      expect(
        typeof records.read(random.below(9000), ["subdivisions", 0, "names", "en"].slice(random.below(5))),
      ).toMatch(/string|number|undefined/);
    } catch (error) {
      expect(error).toBeInstanceOf(RangeError);
    }
  }
});

test.for([
  ["cut short", halves(24, 64).subarray(0, 100), /db.mmdb: it is no .mmdb file, or its end is missing/],
  ["cut in its metadata", halves(24, 64).subarray(0, -5), /it is damaged/],
  ["compressed", Buffer.from("1f8b0800", "hex"), /it is compressed; unpack it/],
])("a database that is %s is refused at load", async ([, content, reason]) => {
  await expect(lookUp([], { db_file: workspace({ "db.mmdb": content }).path("db.mmdb") })).rejects.toThrow(reason);
});

test("a database of 48 MiB works under a memory_limit of 8 MiB, in an input and in an output", async () => {
  const step = (target) =>
    `[[chain]]\nmodule = "${MODULE}"\noptions = { db_file = "big.mmdb", target_field = "${target}" }`;
  const space = workspace({
    "big.mmdb": halves(28, 48 << 20),
    "in.log": '{"remote_addr":"200.1.1.1"}\n'.repeat(5000),
    "run/input/in.toml": `plugin = "file"\npath = "in.log"\nmemory_limit = "8MiB"\n[[chain]]\nmodule = "decoders.json"\n${step("a")}`,
    "run/output/out.toml": `plugin = "file"\npath = "out.jsonl"\nmemory_limit = "8MiB"\n${step("b")}`,
  });
  const { code, stderr } = await space.batch();
  expect(code, stderr).toBe(0);
  const fields = { remote_addr: "200.1.1.1", a: { asn: 2 }, b: { asn: 2 } };
  expect(space.json("out.jsonl").map(({ Fields }) => Fields)).toEqual(Array(5000).fill(fields));
});
