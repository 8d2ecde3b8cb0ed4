import { causeOf } from "../host/user-error.ts";
import { defineOutput, type Sink, SinkClosed } from "./sink.ts";

export const spec = defineOutput({
  name: "stdout",
  summary: "Prints records on the host's standard output.",
  details: "Delivery is at least once: after a crash, the last records may be printed again.",
  options: {},
});

export function open(): Sink {
  // The stream's errors arrive through the callback of each write.
  process.stdout.on("error", () => {});
  return {
    write: (bytes) =>
      new Promise((resolve, reject) => {
        process.stdout.write(bytes, (error) => {
          if (!error) resolve();
          else reject(new SinkClosed(`cannot write to stdout: ${causeOf(error)}`));
        });
      }),
  };
}
