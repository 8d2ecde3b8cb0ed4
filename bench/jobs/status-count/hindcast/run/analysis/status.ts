export const config = { message_matcher: "Fields[status] != NIL" };
export const state = { counts: new Map<number, number>(), bytes: 0 };

export function process_message(): void {
  const status = read_message("Fields[status]") as number;
  state.counts.set(status, (state.counts.get(status) ?? 0) + 1);
  state.bytes += read_message("Fields[body_bytes_sent]") as number;
}

export function timer_event(): void {
  inject_payload("json", "totals", JSON.stringify({ counts: Object.fromEntries(state.counts), bytes: state.bytes }));
}
