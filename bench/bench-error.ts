/** A fault that the message alone explains, so it is printed without a stack. */
export class BenchError extends Error {}
