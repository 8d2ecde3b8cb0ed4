/** Import this first, to use a library's classes outside an isolate. */
import { deserialize, serialize } from "../../host/journal/saved.ts";
import { parse_json, to_json } from "../../sandbox-api/library.ts";
import { openSnapshot, registerClass, takeSnapshot } from "../../sandbox-api/runtime/snapshot.ts";

globalThis.persistent = registerClass;

/** A value of `state`, as a restart brings it back. */
export function restarted(value) {
  return openSnapshot(deserialize(serialize(takeSnapshot({ value }, "state")))).value;
}

/** A summary's plain value, after it has travelled as JSON. */
export function sent(summary) {
  return parse_json(to_json(summary.to_value()));
}
