import { utf8Text } from "../bytes/utf8.ts";
import { formatSize } from "../spec/quantity.ts";
import type { Operation } from "./protocol.ts";
import type { Connection, Data, Duration } from "./types.ts";

export type Ask = <T = void>(operation: Operation, parameters: object, data?: Data) => Promise<T>;

const NEWLINE = 10;

/** A script's end of a socket that the host holds under a number. */
export function socketOf(socket: number, ask: Ask, maxLine: number): Connection {
  /** What `read_line` has received and not returned. */
  let held: Uint8Array = new Uint8Array(0);
  let hasEnded = false;

  const receive = async (options: { timeout?: Duration } | undefined): Promise<Uint8Array | undefined> => {
    const bytes = hasEnded ? undefined : await ask<Uint8Array | undefined>("receive", { ...options, socket });
    hasEnded = bytes === undefined;
    return bytes;
  };
  const take = (count: number): Uint8Array => {
    const bytes = held.subarray(0, count);
    held = held.subarray(count);
    return bytes;
  };

  return {
    write: (data) => ask("send", { socket }, data),
    close: () => ask("close", { socket }),
    read: async (options) => (held.length > 0 ? take(held.length) : receive(options)),
    async read_line(options): Promise<string | undefined> {
      let end = held.indexOf(NEWLINE);
      while (end < 0) {
        if (held.length > maxLine) throw new Error(`a line is longer than max_record_size (${formatSize(maxLine)})`);
        const more = await receive(options);
        if (more === undefined) return held.length > 0 ? utf8Text(take(held.length)) : undefined;
        const earlier = held;
        held = new Uint8Array(earlier.length + more.length);
        held.set(earlier);
        held.set(more, earlier.length);
        end = held.indexOf(NEWLINE, earlier.length);
      }
      const line = utf8Text(take(end + 1));
      return line.slice(0, line.endsWith("\r\n") ? -2 : -1);
    },
  };
}
