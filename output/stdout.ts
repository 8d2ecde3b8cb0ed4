import { causeOf } from "../host/user-error.ts";
import { defineOutput, linesOf, type Sink, SinkClosed } from "./sink.ts";

export const spec = defineOutput({
  name: "stdout",
  summary: "Prints records on the host's standard output.",
  details: "Delivery is at least once: after a crash, the last records may be printed again.",
  isSingle: true,
  options: {},
});

/** The stream's errors arrive through the callback of each write. */
function ignore(): void {}

export function open(): Sink {
  process.stdout.off("error", ignore).on("error", ignore);
  let header: Uint8Array | undefined;
  return {
    isStream: true,
    useHeader(bytes): void {
      header = bytes;
    },
    send: (items) =>
      new Promise<void>((resolve, reject) => {
        if (header) process.stdout.write(header);
        header = undefined;
        process.stdout.write(linesOf(items), (error) => {
          if (!error) resolve();
          else reject(new SinkClosed(`cannot write to stdout: ${causeOf(error)}`));
        });
      }),
  };
}
