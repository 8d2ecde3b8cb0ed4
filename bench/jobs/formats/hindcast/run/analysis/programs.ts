export const config = { message_matcher: "Fields[programname] != NIL" };
export const state = { counts: new Map<string, number>(), latest: 0n };

export function process_message(): void {
  const program = read_message("Fields[programname]") as string;
  state.counts.set(program, (state.counts.get(program) ?? 0) + 1);
  const time = read_message("Timestamp");
  if (time > state.latest) state.latest = time;
}

export function timer_event(): void {
  const totals = { counts: Object.fromEntries(state.counts), latest: Number(state.latest / 1_000_000n) };
  inject_payload("json", "totals", JSON.stringify(totals));
}
