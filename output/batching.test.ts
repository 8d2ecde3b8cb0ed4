import { expect, test } from "vitest";
import { validate } from "../sandbox-api/spec/validate.ts";
import { batchingOptions } from "./batching.ts";

test("a timeout that Node's timers would end at once is refused", () => {
  const options = batchingOptions({}, { batch_size: 5000 });
  expect(validate(options, { timeout: "30d" }).problems).toMatchObject([{ path: ["timeout"] }]);
  expect(validate(options, { timeout: "24h" }).problems).toEqual([]);
});
