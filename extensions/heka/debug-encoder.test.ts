import { expect, test } from "vitest";
import { encode } from "../../test/support/sandbox.ts";

test("each kind of value is listed with its type", async () => {
  const Fields = { raw: Uint8Array.of(1, 2), big: 2n ** 60n, flags: [true, false], user: { id: 7 }, none: null };
  const { text } = await encode("encoders.debug", [{ Fields }]);
  expect(text.split(":Fields:\n")[1]).toBe(`    | name: raw type: 1 representation: <nil> value: AQI=
    | name: big type: 2 representation: <nil> value: 1152921504606846976
    | name: flags type: 4 representation: <nil> value: true,false
    | name: user type: 0 representation: json value: {"id":7}
    | name: none type: 0 representation: json value: null

`);
});

test("text can neither forge a line nor steer a terminal", async () => {
  const evil = "a\n:Uuid: x\r\x1b[2J\x9b\u2028";
  const quoted = String.raw`"a\n:Uuid: x\r\u001b[2J\u009b\u2028"`;
  const Fields = [{ name: evil, value: evil, representation: evil }];
  const lines = (await encode("encoders.debug", [{ Payload: evil, Fields }])).text.split("\n");
  expect(lines).toHaveLength(13);
  expect(lines[5]).toBe(`:Payload: ${quoted}`);
  expect(lines[10]).toBe(`    | name: ${quoted} type: 0 representation: ${quoted} value: ${quoted}`);
});

test("a record's worth of control characters is listed within the default limits", async () => {
  const count = 1 << 20;
  const { text } = await encode("encoders.debug", [{ Payload: "\x7f".repeat(count) }, { Payload: "\0".repeat(count) }]);
  expect(text.split("\n").filter((line) => line.length === ':Payload: ""'.length + count * 6)).toHaveLength(2);
});
