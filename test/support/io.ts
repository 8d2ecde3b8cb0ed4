import { onTestFinished } from "vitest";
import { Budget } from "../../host/io/budget.ts";
import { Operations } from "../../host/io/operations.ts";

/** Returns a function that performs one request, under a `max_message_size` of 1 MiB. */
export async function openIo(grants, setup = { dataPath: "data", codePaths: [] }) {
  const operations = await Operations.open("test", grants, setup);
  const budget = new Budget(1 << 20);
  onTestFinished(() => operations.close());
  return async (operation, parameters, data = "") => {
    const { claim, release } = budget.open();
    const request = { id: 0, operation, parameters: JSON.stringify(parameters), data };
    const { value, error } = await operations.perform(request, claim);
    release();
    if (error) throw error;
    return value;
  };
}
