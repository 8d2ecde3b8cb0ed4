import { describe, expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { decode, runInput } from "../../test/support/sandbox.ts";

const T0 = "2024-03-05T10:00:00Z";
const MIB = 1 << 20;

const WRITERS = {
  "decoders.cri": (text, isLast, stream = "stdout", time = T0) => `${time} ${stream} ${isLast ? "F" : "P"} ${text}\n`,
  "decoders.docker": (text, isLast, stream = "stdout", time = T0) =>
    `${JSON.stringify({ log: isLast ? `${text}\n` : text, stream, time })}\n`,
};

const brief = (messages) => messages.map(({ Payload, Fields }) => [Payload, Fields]);

describe.each(Object.entries(WRITERS))("%s", (module, write) => {
  test("joins each stream's pieces, also with a crash between any two lines", async () => {
    const lines = [
      write("sun", false),
      write("oops", true, "stderr", "2024-03-05T10:00:01Z"),
      write("flower", true, "stdout", "2024-03-05T10:00:02Z"),
    ];
    for (const data of [lines.join(""), lines]) {
      const messages = await decode(module, data);
      expect(brief(messages)).toEqual([
        ["oops", { stream: "stderr" }],
        ["sunflower", { stream: "stdout" }],
      ]);
      expect(messages[1].Timestamp).toBe("2024-03-05T10:00:00.000000000Z");
    }
  });

  test("gives unfinished lines at the end, oldest first and marked partial", async () => {
    const data = write("a", false, "stderr") + write("b", false) + write("c", false, "stderr");
    expect(brief(await decode(module, data))).toEqual([
      ["ac", { stream: "stderr", partial: true }],
      ["b", { stream: "stdout", partial: true }],
    ]);
  });

  test("keeps blank lines and spaces, and takes off a terminal's CRLF", async () => {
    const data = write("", true) + write("  a ", true) + write("b\r", true) + write("c ", false) + write("", true);
    expect((await decode(module, data)).map(({ Payload }) => Payload)).toEqual(["", "  a ", "b", "c "]);
  });

  test("gives a line past max_line_size in parts, and the next line whole", async () => {
    const data = write("éé", false) + write("ab", false) + write("cd", false) + write("e", true) + write("f", true);
    expect(brief(await decode(module, data, { max_line_size: 6 }))).toEqual([
      ["ééab", { stream: "stdout", partial: true }],
      ["cde", { stream: "stdout", partial: true }],
      ["f", { stream: "stdout" }],
    ]);
  });

  test("refuses a damaged line between two pieces, and still joins them", async () => {
    const bad = [write("x", true, "stdlog"), write("x", true, "stdout", "9999-01-01T00:00:00Z"), "{}\n", "text\n"];
    const messages = await decode(module, write("sun", false) + bad.join("") + write("flower", true));
    expect(messages.map(({ Type, Payload }) => Type ?? Payload)).toEqual([
      ...bad.map(() => "error.decode"),
      "sunflower",
    ]);
  });

  test("gives back any lines, however they are split and interleaved", async () => {
    const { text, pick, next } = seeded(3);
    const open = { stdout: "", stderr: "" };
    const expected = [];
    let data = "";
    const add = (stream, isLast) => {
      const piece = text(["a", " ", '"', "\\", "é", "🚀", " F ", "\t", "{"], 6);
      data += write(piece, isLast, stream);
      open[stream] += piece;
      if (!isLast) return;
      expected.push([open[stream], { stream }]);
      open[stream] = "";
    };
    for (let turn = 0; turn < 500; turn++) add(pick(["stdout", "stderr"]), next() < 0.4);
    add("stdout", true);
    add("stderr", true);
    expect(brief(await decode(module, data))).toEqual(expected);
  });

  test("decodes or refuses any damaged line within its limits", async () => {
    const { below, text } = seeded(4);
    const line = write("text", true).trimEnd();
    const lines = Array.from({ length: 500 }, () => {
      const at = below(line.length);
      return line.slice(0, at) + text(['"', "{", "[", " ", "9", ":", "\\"], 3) + line.slice(at + below(3));
    });
    const long = ["9", " ", '{"a":'].map((piece) => `${piece.repeat(MIB / piece.length - 1)}x`);
    const { messages, processed } = await runInput({ decoder_module: module }, [...lines, ...long].join("\n"));
    expect(processed).toBe(503);
    expect(messages.filter(({ Payload }) => /_limit|TypeError/.test(Payload))).toEqual([]);
  });

  test("takes records of max_record_size, and a line that never ends, within the default limits", async () => {
    const piece = "x".repeat(MIB - 100);
    const messages = await decode(module, write(piece, true) + write(piece, false).repeat(4));
    expect(messages.map(({ Payload }) => Payload.length)).toEqual(Array(5).fill(piece.length));
  });
});

test("a JSON step after docker reads the joined line, unescaped once", async () => {
  const data = String.raw`{"log":"{\"k\":\"ab","stream":"stdout","time":"2024-03-05T10:00:00.000000001Z"}
{"log":"cd\"}\n","stream":"stdout","time":"2024-03-05T10:00:00.000000002Z"}
{"log":"{\"p\":\"C:\\\\new\"}\n"}
{"log":"{\"status\": \"up and running\"}\r\n","stream":"stdout","attrs":{"tag":"web"},"time":"2018-03-09T01:01:44.851160855Z"}`;
  const chain = [{ module: "decoders.docker" }, { module: "decoders.json" }];
  const { messages } = await runInput({ chain }, data.split(/(?<=\n)/));
  expect(messages.map(({ Fields }) => Fields)).toEqual([
    { stream: "stdout", k: "abcd" },
    { p: "C:\\new" },
    { stream: "stdout", attrs: { tag: "web" }, status: "up and running" },
  ]);
  expect(messages[0].Timestamp).toBe("2024-03-05T10:00:00.000000001Z");
});

test("cri takes an offset, further tags, and an empty line with no space after its tag", async () => {
  const data = "2024-03-05T11:00:00.123456789+01:00 stdout F:x:y a\n2024-03-05T10:00:00Z stderr F";
  expect(await decode("decoders.cri", data)).toMatchObject([
    { Timestamp: "2024-03-05T10:00:00.123456789Z", Payload: "a" },
    { Payload: "", Fields: { stream: "stderr" } },
  ]);
});

test("cri mends the characters that a split cuts in two, and leaves whole ones alone", async () => {
  const line = "Größe 5 € 日本語 🚀 Привет é«Ã";
  const bytes = Buffer.from(line);
  const records = [];
  for (let size = 1; size < bytes.length; size++) {
    for (let at = 0; at < bytes.length; at += size) {
      const tag = at + size < bytes.length ? "P" : "F";
      records.push(Buffer.from(`${T0} stdout ${tag} `), bytes.subarray(at, at + size), Buffer.from("\n"));
    }
  }
  const messages = await decode("decoders.cri", Buffer.concat(records));
  expect(messages.map(({ Payload }) => Payload)).toEqual(Array(bytes.length - 1).fill(line));
});
