import { expect, test } from "vitest";
import { causeOf } from "./user-error.ts";

test("a failure at each of a name's addresses is told by the first", () => {
  const errors = [new Error("connect ENETUNREACH 192.0.2.1:80"), new Error("connect ETIMEDOUT")];
  expect(causeOf(Object.assign(new AggregateError(errors), { code: "ENETUNREACH" }))).toBe(errors[0].message);
  expect(causeOf(new AggregateError(errors, "its own words"))).toBe("its own words");
});
