import { expect, test } from "vitest";
import { encode } from "../../test/support/sandbox.ts";

const point = (Fields, headers = {}) => ({ Timestamp: 1_500_000_000n, Type: "m", Hostname: "h", ...headers, Fields });

test("each kind of value has its spelling, and tags are sorted", async () => {
  const Fields = {
    n: 1,
    i: 9007199254740993n,
    on: false,
    a: { b: [0.5] },
    none: null,
    nan: Number.NaN,
    tags: { z: 1, A: "x", e: "" },
  };
  const { text } = await encode("encoders.influx", [point(Fields)], { integer_fields: "i", timestamp_precision: "s" });
  expect(text).toBe("m,A=x,Hostname=h,z=1 n=1,i=9007199254740993i,on=false,a.b.0=0.5 1\n");
});

test("no text forges a point, a tag or a field", async () => {
  const forged = 'a,b=c "d"\ne\\';
  const message = point({ [forged]: forged, time: 1 }, { Type: `#${forged}`, Hostname: forged });
  const name = String.raw`a\,b\=c\ "d"\ne_`;
  expect((await encode("encoders.influx", [message])).text).toBe(
    `${String.raw`_a\,b=c\ "d"\ne_,Hostname=${name} ${name}="a,b=c \"d\"\ne\\",time_=1`} 1500000000\n`,
  );
});

test("a message with no field is skipped, and a fraction in an integer field is a failure", async () => {
  const { text, drops, failures } = await encode("encoders.influx", [point({}), point({ i: 1.5 })], {
    integer_fields: "i",
  });
  expect([text, drops.get("encoders.influx: skipped"), failures]).toEqual(["", 1, 1]);
});

test("fields may name headers, and the Logger stands in for a missing Type", async () => {
  const message = point({ a: 1, b: 2 }, { Type: undefined, Payload: "p" });
  const { text } = await encode("encoders.influx", [message], { fields: ["Payload", "b"], tags: [] });
  expect(text).toBe('input.test Payload="p",b=2 1500000000\n');
});
