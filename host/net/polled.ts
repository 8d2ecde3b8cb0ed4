import { setImmediate as nextTurn } from "node:timers/promises";

/** Resolves once Node has asked the kernel for news. One immediate is not enough: it may run in the present turn. */
export async function polled(): Promise<void> {
  await nextTurn();
  await nextTurn();
}
