import { expect, test } from "vitest";
import { open } from "./stdout.ts";

test("reloading the output leaves no listeners behind", () => {
  open();
  const listeners = process.stdout.listenerCount("error");
  open();
  expect(process.stdout.listenerCount("error")).toBe(listeners);
});
