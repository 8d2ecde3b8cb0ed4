import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import protobuf from "protobufjs";
import { afterAll, describe, expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { decode, runInput } from "../../test/support/sandbox.ts";

const MiB = 1 << 20;
const folder = fs.mkdtempSync(path.join(os.tmpdir(), "hindcast-"));
afterAll(() => fs.rmSync(folder, { recursive: true }));

function save(name, text) {
  const file = path.join(folder, name);
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, text);
  return file;
}

const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const varint = (number, value) =>
  protobuf.Writer.create()
    .uint32(number << 3)
    .int64(String(value))
    .finish();
const nested = (number, ...parts) =>
  protobuf.Writer.create()
    .uint32((number << 3) | 2)
    .bytes(join(...parts))
    .finish();

/** The Fields of each record, or why it is refused. */
async function read(schema, records, options = {}) {
  const delimiter = "<next record>";
  const { objects } = await runInput(
    {
      decoder_module: "decoders.protobuf",
      decoders_protobuf: { proto_file: schema, proto_message: "M", ...options },
      splitter: { type: "delimiter", delimiter },
    },
    Buffer.concat(records.map((record) => join(record, delimiter))),
  );
  return objects.map(({ Payload, Fields }) => Payload ?? Fields);
}

describe("a schema", () => {
  const HEAD = 'syntax = "proto3";\npackage example;\noption go_package = "example.v1";\n';
  const DATA = "message Data { string string_data = 1; int32 int_data = 2; }\n";
  const MY_MESSAGE = `message MyMessage {
    message InternalData { repeated string my_strings = 1; bool is_valid = 2; }
    Data data = 1; InternalData internal_data = 2; uint64 version = 3;
  }\n`;
  const record = join(
    nested(1, nested(1, "my_string"), varint(2, 123)),
    nested(2, nested(1, "str1"), nested(1, "str2"), varint(2, 1)),
    varint(3, 10),
  );
  const fields = {
    data: { string_data: "my_string", int_data: 123 },
    internal_data: { my_strings: ["str1", "str2"], is_valid: true },
    version: 10,
  };
  save("one/example.proto", `${HEAD}import "shared/all.proto";\nimport weak "absent.proto";\n${MY_MESSAGE}`);
  save("two/shared/all.proto", `${HEAD}import public 'shared/data.proto';\n// import "gone.proto";`);
  save("two/shared/data.proto", `\ufeff${HEAD}${DATA}`);
  const beside = save("two/beside.proto", `${HEAD}import "shared/data.proto";\n${MY_MESSAGE}`);
  const proto_import_paths = [path.join(folder, "one"), path.join(folder, "two")];

  test.for([
    ["is read from a path", { proto_file: save("whole file.proto", HEAD + DATA + MY_MESSAGE) }],
    ["may be inline", { proto_file: HEAD + DATA + MY_MESSAGE, proto_message: "example.MyMessage" }],
    ["and its imports are found in the import paths", { proto_file: "example.proto", proto_import_paths }],
    ["may import what lies beside it", { proto_file: beside }],
    [
      "that is inline may import too",
      { proto_file: `${HEAD}import "shared/all.proto";${MY_MESSAGE}`, proto_import_paths },
    ],
  ])("%s", async ([, options]) => {
    const messages = await decode("decoders.protobuf", record, { proto_message: "MyMessage", ...options });
    expect(messages.map(({ Fields }) => Fields)).toEqual([fields]);
  });

  test("decodes one field of an event into the event", async () => {
    const script = save(
      "event.js",
      `export const binary = true;
      export function decode(log) { inject_message({ Fields: { level: "error", log, service: "test" } }); }`,
    );
    const options = { proto_file: beside, proto_message: "MyMessage" };
    const chain = [{ module: script }, { module: "decoders.protobuf", field: "Fields[log]", options }];
    const { messages } = await runInput({ chain, splitter: { type: "whole" } }, record);
    expect(messages.map(({ Fields }) => Fields)).toEqual([{ level: "error", service: "test", ...fields }]);
  });

  test.for([
    ["nowhere.proto", "there is no file nowhere.proto in the working directory"],
    [save("bad.proto", 'syntax = "proto3";\nmessage M { int32 a = ; }'), /bad\.proto: illegal id ';' \(line 2\)/],
    ["message M { optional Lost a = 1; }", "no such Type or Enum 'Lost'"],
    ['import "lost.proto";', /imports "lost.proto", which is not found; add .* to proto_import_paths/],
    [save("one/up.proto", 'import "../two/beside.proto";'), "which is not found"],
    ["package p; message A {}", 'proto_message "M" is not in the schema, which has p.A'],
    ["message A { message M {} } message B { message M {} }", "may be A.M or B.M; give its full name"],
  ])("that is faulty is refused at load with its cause (%#)", async ([schema, cause]) => {
    await expect(read(schema, [])).rejects.toThrow(cause);
  });
});

describe("values", () => {
  const SCHEMA = `syntax = "proto3";
    enum Level { QUIET = 0; LOUD = 1; }
    message M {
      int64 i = 1; uint64 u = 2; sint64 s = 3; fixed64 f = 4; sfixed64 sf = 5; float ratio = 6; bytes raw = 7;
      Level level = 8; repeated Level levels = 9; map<string, M> children = 10; map<int64, uint64> counts = 11;
      oneof choice { string text = 12; bool flag = 13; }
      repeated sint64 numbers = 14; repeated M list = 15; optional int32 maybe = 16; string constructor = 17;
      repeated bytes blobs = 18; M next = 19; repeated string words = 20;
    }`;
  const M = protobuf.parse(SCHEMA, { keepCase: true }).root.lookupType("M");
  // The library would take this field's value from Object.prototype.
  M.remove(M.fields.constructor);
  const encoded = (object) => M.encode(M.fromObject(object)).finish();

  test("each type gives its plain value, and integers keep all their digits", async () => {
    const big = { i: -(2n ** 63n), u: 2n ** 64n - 1n, s: -(2n ** 53n) - 1n, f: 2n ** 63n, sf: -(2n ** 60n) };
    const small = { i: -1, u: 2 ** 53 - 1, s: -3, f: 7, sf: -(2 ** 40), numbers: [0, -1, 1, 300] };
    const others = { ratio: 0.1, raw: Uint8Array.of(1, 2), level: "LOUD", levels: ["QUIET", 7], maybe: 0 };
    const maps = { children: { a: { flag: false } }, counts: { "-9007199254740993": 4 } };
    const records = [Object.fromEntries(Object.entries(big).map(([key, value]) => [key, String(value)])), small];
    expect(await read(SCHEMA, [...records, others, maps].map(encoded))).toEqual([big, small, others, maps]);
  });

  test("the last member of a oneof wins, unknown fields are skipped, and no name is special", async () => {
    const [oneof, names] = await read(SCHEMA, [
      join(nested(12, "x"), varint(13, 1), nested(99, "new")),
      join(nested(17, "c"), nested(10, nested(1, "__proto__")), nested(11, varint(1, 5))),
    ]);
    expect(oneof).toEqual({ flag: true });
    expect(JSON.stringify(names)).toBe('{"constructor":"c","children":{"__proto__":{}},"counts":{"5":0}}');
  });

  test("emit_defaults fills in what proto3 leaves out, but not what is really absent", async () => {
    const schema = `syntax = "proto3"; enum E { NONE = 0; }
      message M { int32 set = 1; int64 n = 2; string s = 3; bool b = 4; E e = 5; bytes raw = 6; repeated M list = 7;
        map<string, string> tags = 8; M inner = 9; optional int32 maybe = 10; oneof o { int32 one = 11; } }`;
    expect(await read(schema, [varint(1, 1)], { emit_defaults: true })).toEqual([
      { set: 1, n: 0, s: "", b: false, e: "NONE", raw: new Uint8Array(0), list: [], tags: {} },
    ]);
  });

  test("proto2's groups, extensions and required fields are read", async () => {
    const schema = `syntax = "proto2"; package p;
      message M { required int32 id = 1; optional group Box = 2 { optional int32 n = 1; } extensions 9 to 10; }
      extend M { optional string note = 9; }`;
    expect(await read(schema, [join(varint(1, 0), [0x13, 8, 5, 0x14], nested(9, "x")), nested(9, "x")])).toEqual([
      { id: 0, box: { n: 5 }, "[p.note]": "x" },
      "the record cannot be read as p.M: missing required 'id'",
    ]);
  });

  test("in an edition, a zero that was sent is kept", async () => {
    expect(await read('edition = "2023"; message M { int32 n = 1; int32 unsent = 2; }', [varint(1, 0)])).toEqual([
      { n: 0 },
    ]);
  });

  test("a message with any bytes changed is read or refused", async () => {
    const random = seeded(7);
    const whole = encoded({ i: -1, ratio: 1, text: "é", children: { a: { list: [{}] } }, numbers: [1, 999] });
    const records = Array.from({ length: 1000 }, () => {
      const bytes = Buffer.from(whole.subarray(0, whole.length - random.below(5)));
      for (let count = random.below(4); count > 0; count--) bytes[random.below(bytes.length)] = random.below(256);
      return bytes;
    });
    const results = await read(SCHEMA, records);
    const reasons = results.filter((result) => typeof result === "string");
    expect(results).toHaveLength(1000);
    expect(reasons).toContain("the record cannot be read as M: it is cut short, or of another type");
    expect(
      reasons.filter((reason) => !/^the record cannot be read as M: (it is|in|illegal|the bytes)/.test(reason)),
    ).toEqual([]);
  });

  test("records of max_record_size are handled within the default limits", async () => {
    const room = MiB - 10;
    const repeated = (part, count = Math.floor(room / part.length)) => Buffer.alloc(count * part.length, part);
    const entries = Array.from({ length: 110_000 }, (_, key) => nested(11, varint(1, key), varint(2, 1)));
    const deep = Array.from({ length: 500 }).reduce((inner) => nested(19, inner), []);
    const results = await read(SCHEMA, [
      nested(12, "é".repeat(room / 2)),
      nested(14, Buffer.alloc(room, 3)),
      nested(14, repeated(Buffer.of(0x80, 1))),
      repeated(nested(20, "ab")),
      repeated(nested(15, nested(12, "abcdef")), 99_999),
      Buffer.concat(entries),
      repeated(nested(15)),
      repeated(nested(18)),
      deep,
    ]);
    expect(results.map((result) => (typeof result === "string" ? result : Object.keys(result)[0]))).toEqual([
      ...["text", "numbers", "numbers", "words", "list", "counts"],
      expect.stringContaining("more than 100000 messages"),
      expect.stringContaining("more than 100000 messages"),
      expect.stringContaining("nests more than 100 deep"),
    ]);
  });
});

describe("the well-known types", () => {
  const FILES =
    "any api compiler/plugin descriptor duration empty field_mask source_context struct timestamp type wrappers";
  const SCHEMA = `syntax = "proto3"; package p;
    ${FILES.split(" ")
      .map((name) => `import "google/protobuf/${name}.proto";`)
      .join("\n")}
    extend google.protobuf.FieldOptions { bool secret = 50000; }
    message Held { int32 n = 1 [(secret) = true]; }
    message M {
      google.protobuf.Timestamp at = 1; repeated google.protobuf.Duration spans = 2; google.protobuf.Struct extra = 3;
      google.protobuf.Int64Value zero = 4; google.protobuf.FieldMask mask = 5; google.protobuf.Empty nothing = 6;
      repeated google.protobuf.Any held = 7; google.protobuf.Api api = 8;
    }`;
  const at = nested(1, varint(1, 1709632800), varint(2, 5));

  test("need no files, and take their JSON forms", async () => {
    const any = (name, ...parts) => join(nested(1, `example.com/${name}`), nested(2, ...parts));
    const list = nested(6, nested(1, varint(1, 0)), nested(1, varint(4, 0)), nested(1, nested(3, "x")));
    const tower = Array.from({ length: 300 }).reduce((inner) => any("google.protobuf.Any", inner), []);
    const records = [
      join(at, nested(2, varint(1, 1), varint(2, 5e8)), nested(2, varint(2, -1)), nested(2)),
      join(nested(3, nested(1, nested(1, "k"), nested(2, list))), nested(4), nested(6)),
      join(nested(5, nested(1, "a.b"), nested(1, "c")), nested(8, nested(5, nested(1, "f")))),
      join(
        ...[any("p.Held", varint(1, 2)), any("p.Lost", [1]), any("google.protobuf.Duration")].map((one) =>
          nested(7, one),
        ),
      ),
      nested(1, varint(1, 2n ** 62n)),
      nested(7, tower),
    ];
    expect(await read(SCHEMA, records)).toEqual([
      { at: "2024-03-05T10:00:00.000000005Z", spans: ["1.500s", "-0.000000001s", "0s"] },
      { extra: { k: [null, false, "x"] }, zero: 0, nothing: {} },
      { mask: "a.b,c", api: { source_context: { file_name: "f" } } },
      {
        held: [
          { "@type": "example.com/p.Held", n: 2 },
          { "@type": "example.com/p.Lost", value: Uint8Array.of(1) },
          { "@type": "example.com/google.protobuf.Duration", value: "0s" },
        ],
      },
      expect.stringContaining("outside the years 1 to 9999"),
      expect.stringContaining("nests more than 100 deep"),
    ]);
  });

  test("a Timestamp field may become the message's", async () => {
    const proto_file =
      'import "google/protobuf/timestamp.proto"; message M { optional google.protobuf.Timestamp at = 1; }';
    const [message] = await decode("decoders.protobuf", at, { proto_file, proto_message: "M", timestamp_field: "at" });
    expect(message.Timestamp).toBe("2024-03-05T10:00:00.000000005Z");
  });
});
