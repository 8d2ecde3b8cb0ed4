/** The small parsers of values in records and configs. Where Node reads the same language, they must agree with it. */
import "../support/persistent.ts";
import net from "node:net";
import { expect, test } from "vitest";
import { plainNumbers } from "../../extensions/csv/numbers.ts";
import { parseAddress as parseIp } from "../../extensions/geoip/address.ts";
import { CircularBuffer, SlidingWindow, TumblingWindows } from "../../extensions/series/index.ts";
import {
  BloomFilter,
  CuckooFilter,
  HyperLogLog,
  Quantiles,
  RunningStats,
  TopK,
} from "../../extensions/sketches/index.ts";
import { type_converter } from "../../extensions/template/index.ts";
import { parseNetGrant } from "../../host/config/net-grant.ts";
import { formatAddress, parseAddress } from "../../host/net/address.ts";
import { retryAfterMs } from "../../host/net/retry-after.ts";
import { parseEntry } from "../../input/list/entry.ts";
import { Denied } from "../../input/list/item.ts";
import { parseDsn } from "../../output/http/sentry-dsn.ts";
import { checkPath, nameOf, splitPath } from "../../output/rolling-file/names.ts";
import { from_base64, OptionError, parse_json, parse_rfc3339, to_json } from "../../sandbox-api/library.ts";
import { parseSelector } from "../../sandbox-api/message/selector.ts";
import { parseDuration, parseSize } from "../../sandbox-api/spec/quantity.ts";
import { fuzz } from "../support/fuzz.ts";

const NUMERALS = [..."019.,+-e "];
const URL_PIECES = [..."/:@[].*#?%\\ 09a", "..", "//"];

test("damaged JSON is read as JSON.parse reads it, but for the digits of long integers", () => {
  const long = `{"pad":"${"[".repeat(90).padEnd(5000)}","a":[1]}`;
  const samples = [
    '{"a":[9007199254740993,-1234567890123456789,1.2345678901234567e3],"b":"\\"1234567890123456"}',
    long,
  ];
  fuzz({ samples, pieces: [...'{}[]",:\\-.e0 '], refusal: SyntaxError }, (text) => {
    const rounded = JSON.stringify(parse_json(text), (_, value) => (typeof value === "bigint" ? Number(value) : value));
    expect(rounded).toBe(JSON.stringify(JSON.parse(text)));
  });
});

test("a damaged time of RFC 3339 is refused, or is the one that Date reads", () => {
  const samples = ["2024-02-29T10:00:59.123+05:30", "1969-12-31T23:59:59Z"];
  fuzz({ samples, pieces: [..."0123569-:"], rounds: 2000 }, (text) => {
    const ns = parse_rfc3339(text);
    // Date knows no leap second.
    if (ns !== undefined && !/T\d\d:\d\d:60/.test(text))
      expect(Math.abs(Number(ns / 1_000_000n) - Date.parse(text))).toBeLessThanOrEqual(1);
    return ns !== undefined;
  });
});

test("damaged base64 is refused, or gives the bytes that Node reads", () => {
  fuzz({ samples: ["SGluZGNhc3Q=", "AA==", "+/+/"], pieces: [..."A=/ é"], refusal: SyntaxError }, (text) => {
    expect(Buffer.from(from_base64(text))).toEqual(Buffer.from(text, "base64"));
  });
});

test("a damaged IP address is read if Node takes it, and as the same address", () => {
  const samples = ["192.0.2.10", "2001:db8::a:1", "1:2:3:4:5:6:7:8", "::ffff:192.0.2.1"];
  fuzz({ samples, pieces: [..."019af:.", "::"], rounds: 2000 }, (text) => {
    const bytes = parseIp(text);
    if (bytes) expect([4, 16]).toContain(bytes.filter((byte) => byte >= 0 && byte < 256).length);
    if (!net.isIP(text)) return bytes !== undefined;
    const list = new net.BlockList();
    list.addAddress(text, `ipv${net.isIP(text)}`);
    const full = bytes.length === 4 ? bytes.join(".") : Buffer.from(bytes).toString("hex").match(/.{4}/g).join(":");
    expect(list.check(full, `ipv${net.isIP(full)}`)).toBe(true);
  });
});

test("a damaged number in a cell is refused, or keeps its digits", () => {
  const convert = type_converter({ types: { n: "number" } });
  fuzz({ samples: ["1,234,567.25", "-1.234,5", "12 345"], pieces: [..."019.,' -"], rounds: 1500 }, (text, random) => {
    const fields = { n: text };
    if (plainNumbers(fields, ["n"], random.pick([".", ",", undefined]), ";") ?? convert(fields)) return false;
    const digits = (number) =>
      String(number)
        .replace(/e.*|\D/g, "")
        .replace(/^0+|0+$/g, "");
    expect(digits(fields.n ?? "")).toBe(digits(text));
  });
});

test.for([
  ["size", parseSize, ["8MiB", "1.5 GB", "100"]],
  ["duration", parseDuration, ["1h30m", "0.5 s", "250ms"]],
])("a damaged %s is refused, or is a finite amount", ([, parse, samples]) => {
  fuzz({ samples, pieces: [...NUMERALS, ..."msiB"] }, (text) => {
    const amount = parse(text);
    if (amount !== undefined) expect(amount >= 0 && amount < Infinity && !/[-+,]/.test(text)).toBe(true);
    return amount !== undefined;
  });
});

test("a damaged selector is refused, or names what is written in it", () => {
  fuzz({ samples: ["Fields[a.b][1][20]", "Timestamp"], pieces: [..."[]0a\n"], refusal: TypeError }, (text) => {
    const { header, name, fieldIndex } = parseSelector(text);
    expect(text.startsWith(header >= 0 ? name : `Fields[${name}]`) && Number.isInteger(fieldIndex)).toBe(true);
  });
});

test("a damaged address is refused, or is read the same once it is written again", () => {
  const samples = ["127.0.0.1:5580", "[::1]:514", "unix:///run/a.sock"];
  fuzz({ samples, pieces: URL_PIECES, refusal: OptionError }, (text) => {
    const address = parseAddress(text);
    if ("port" in address && /^[\w.:]+$/.test(address.host))
      expect(parseAddress(formatAddress(address))).toEqual(address);
  });
});

test("a damaged entry of allow_net is refused, or grants one plain host", () => {
  fuzz({ samples: ["*.example.com:443", "[::1]:*", "192.0.2.1:80"], pieces: URL_PIECES, refusal: Error }, (text) => {
    const { host, port = 0 } = parseNetGrant(text);
    expect([/^[^\s/\\?#@*%[\]]+$/.test(host), port <= 65535]).toEqual([true, true]);
  });
});

test("a damaged entry of a manifest from a server is refused, or is no local file", () => {
  const samples = ["@https://example.com/a?b", "s3://bucket/a/b", "file:///a.log", "a/b.log"];
  fuzz({ samples, pieces: URL_PIECES, refusal: Denied }, (text, random) => {
    expect(parseEntry(text, random.pick(["https://example.com/list", "s3://bucket/list"])).type).toMatch(/^(web|s3)$/);
  });
});

test("a damaged DSN is refused, or gives a header of plain words", () => {
  fuzz({ samples: ["https://key:secret@example.com:8443/sentry/42"], pieces: URL_PIECES }, (text) => {
    const dsn = parseDsn(text);
    if (dsn) expect(`${dsn.auth} ${dsn.url.pathname}`).toMatch(/^[\w =,-]+ \/\S*api\/[\w-]+\/envelope\/$/);
    return dsn !== undefined;
  });
});

test("a damaged Retry-After is ignored, or is a wait", () => {
  fuzz({ samples: ["120", "Tue, 05 Mar 2024 10:00:00 GMT", "Tue Mar  5 10:00:00 2024"], pieces: NUMERALS }, (text) => {
    const wait = retryAfterMs(text, 0);
    if (wait !== undefined) expect(wait).toBeGreaterThanOrEqual(0);
    return wait !== undefined;
  });
});

test("a damaged path of rolling files is refused, or gives names inside its folder", () => {
  const birth = { time: 0, index: 0, hostname: "h1", uuid: "u", rotation: 0, fields: ["x"] };
  const samples = ["out/{{.Year}}/{{.Field0}}/a-{{.Rotation}}.log.gz"];
  fuzz({ samples, pieces: [..."{}./ ", "..", "{{"], refusal: OptionError }, (text) => {
    checkPath(text, ["Type"]);
    expect(nameOf(splitPath(text).template, birth)).not.toMatch(/^\/|(?:^|\/)\.\.(?:\/|$)|\{\{\.\w+\}\}/);
  });
});

const filled = (sketch) => {
  for (const value of [1, 20, 20, 300]) sketch.add(value);
  return sketch;
};
const touched = (windows) => {
  for (const time of [0n, 1_000_000_000n]) windows.at(time, () => ({ n: 1 }));
  return windows;
};
const chart = new CircularBuffer({ rows: 3, step: 1, columns: ["a"] });
chart.add(0n, "a");

test.for(
  [
    ...[new BloomFilter({ capacity: 4 }), new CuckooFilter({ capacity: 4 }), new HyperLogLog({ precision: 7 })].map(
      filled,
    ),
    ...[new Quantiles(), new RunningStats(), new TopK()].map(filled),
    ...[new TumblingWindows({ size: 1, lateness: 5 }), new SlidingWindow({ size: 4, step: 1 })].map(touched),
    chart,
  ].map((summary) => [summary.constructor.name, summary]),
)("the damaged value of a %s is refused, or gives one that comes back as it is", ([, summary]) => {
  const read = (text) => summary.constructor.from_value(parse_json(text));
  fuzz(
    { samples: [to_json(summary.to_value())], pieces: [..."01-.A", "null"], refusal: Error, rounds: 600 },
    (text) => {
      let json;
      try {
        json = JSON.parse(text);
      } catch {
        return false;
      }
      const value = read(JSON.stringify(json)).to_value();
      // What is thrown from here on must not pass for a refusal.
      expect(() => expect(read(to_json(value)).to_value()).toEqual(value)).not.toThrow();
    },
  );
});
