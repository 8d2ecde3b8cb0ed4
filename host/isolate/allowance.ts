import type { Setup } from "../../sandbox-api/runtime/protocol.ts";

const MIB = 1 << 20;

/** The size of the files that the host hands to a sandbox's modules. */
export function handedBytes({ units }: Setup): number {
  const files = units
    .flatMap(({ links }) => Object.values(links))
    .flatMap((link) => ("files" in link ? link.files : []));
  return files.reduce((sum, { bytes }) => sum + bytes.length, 0);
}

/**
 * The size at which the engine ends an isolate. The host's buffers share the heap with the script and must never count
 * against it, so there is room on top of `memory_limit` for the largest record or message at two bytes a character.
 */
export function hardLimit(setup: Setup): number {
  const { memory_limit, max_record_size, max_message_size } = setup.limits;
  const largest = setup.role === "decoding" ? max_record_size * 4 : max_message_size;
  return memory_limit + 4 * MIB + largest * 2 + handedBytes(setup);
}
