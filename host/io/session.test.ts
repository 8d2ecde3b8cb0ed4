import { expect, onTestFinished, test } from "vitest";
import { Operations } from "./operations.ts";
import { IoSession } from "./session.ts";

const sleep = { id: 0, operation: "sleep", parameters: '{"duration":0}', data: "" };

/** Returns the results that a call with these requests is resumed with. */
async function resultsOf(requests) {
  const operations = await Operations.open("test", {}, { dataPath: "data", codePaths: [] });
  const session = new IoSession(operations, 1000, { resume: async (results) => ({ value: results }) });
  onTestFinished(() => session.close());
  return session.complete({ requests, isPending: true });
}

test("requests that the runtime would never make stop the sandbox", async () => {
  expect(await resultsOf([sleep])).toEqual([{ id: 0 }]);
  const forged = [
    "requests",
    [null],
    [{ ...sleep, operation: "constructor" }],
    [{ ...sleep, parameters: {} }],
    [{ ...sleep, data: "x".repeat(1001) }],
    [{ ...sleep, data: new Uint8Array(5000).subarray(0, 1) }],
    Array(65).fill({ ...sleep, parameters: "" }),
    Array(3).fill({ ...sleep, data: "x".repeat(600) }),
  ];
  for (const requests of forged) await expect(resultsOf(requests)).rejects.toThrow("tampered");
});

test("parameters that make no sense are an error for the script", async () => {
  for (const parameters of ["{", "null", "[]", '{"duration":-1}', '{"duration":"1000d"}']) {
    expect((await resultsOf([{ ...sleep, parameters }]))[0].error.message).toMatch(/^io.sleep\(\): /);
  }
});
