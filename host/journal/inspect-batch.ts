import * as layout from "../../sandbox-api/batch/layout.ts";
import { PAGE_LENGTH } from "../../sandbox-api/batch/text.ts";
import type { Setup } from "../../sandbox-api/runtime/protocol.ts";

const { STRING, NUMBER, INT64, JSON_TEXT } = layout;

/** The kind of each header's entry, and of the notes'. */
const RESERVED_KINDS = [STRING, INT64, STRING, STRING, NUMBER, STRING, STRING, NUMBER, STRING, JSON_TEXT];

/** An `error.decode` that was cut down to size still has about this much. */
const SLACK = 4096;

/**
 * The runtime shares its built-in objects with the script, so a script can make it build a false batch. Other sandboxes
 * will read the batch, so the host checks whatever could harm or deceive them.
 */
export function isSound({ names, text, ends, keys, cells }: layout.Batch, setup: Setup): boolean {
  if (![ends, keys, cells].every((array) => array instanceof Uint32Array) || !isPaged(text)) return false;
  if (!Array.isArray(names) || !Array.from(names).every((name) => typeof name === "string")) return false;
  if (cells.length !== keys.length * 2 || ends.at(-1) !== keys.length) return false;
  const idCount = layout.FIRST_FIELD + names.length;
  const maxSize = setup.limits.max_message_size + SLACK;
  let entry = 0;
  for (let message = 0; message < ends.length; message++) {
    const end = ends[message]!;
    if (end < entry || end > keys.length) return false;
    let size = (end - entry) * layout.ENTRY_BYTES;
    for (; entry < end; entry++) {
      const id = keys[entry]! >>> layout.KIND_BITS;
      const kind = keys[entry]! & layout.KIND_MASK;
      if (id < layout.FIRST_FIELD) {
        if (kind !== RESERVED_KINDS[id]) return false;
        if (setup.restrictsHeaders && (id === layout.LOGGER || id === layout.HOSTNAME)) return false;
      } else if (id >= idCount) return false;
      if (kind === STRING || kind >= layout.BYTES) size += Math.abs(cells[entry * 2 + 1]! - cells[entry * 2]!);
    }
    if (size > maxSize) return false;
  }
  return true;
}

function isPaged(text: unknown): boolean {
  if (!Array.isArray(text)) return false;
  const fits = (length: number, index: number): boolean =>
    index === text.length - 1 ? length <= PAGE_LENGTH : length === PAGE_LENGTH;
  // Not `every`, which would pass over the holes of a sparse array.
  return text.findIndex((page, index) => typeof page !== "string" || !fits(page.length, index)) < 0;
}
