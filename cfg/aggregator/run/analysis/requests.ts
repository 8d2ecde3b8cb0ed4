// Rolls requests up into one counter for each host and class of status, such as requests.web-1.5xx.
export const state = { counts: new Map<string, number>() };

export function process_message(): void {
  // To StatsD and Graphite, a dot begins a new level.
  const host = (read_message("Hostname") as string).replaceAll(".", "_");
  const name = `requests.${host}.${Math.floor((read_message("Fields[status]") as number) / 100)}xx`;
  state.counts.set(name, (state.counts.get(name) ?? 0) + 1);
}

export function timer_event(): void {
  for (const [name, value] of state.counts) inject_message({ Type: "counter", Fields: { name, value } });
  state.counts.clear();
}
