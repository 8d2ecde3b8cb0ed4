export interface Event {
  time: string;
  host: string;
  programname: string;
  pid: number;
  severity: number;
  text: string;
}

const START = Date.parse("2024-03-05T10:00:00Z");
const PROGRAMS = ["cart", "checkout", "cart", "search", "cart", "mailer", "search"];

/** Made-up events, the same in every run. No two share a time or a text, and one in five needs quoting. */
export function makeEvents(count: number): Event[] {
  return Array.from({ length: count }, (_, index) => {
    const hash = Math.imul(index + 1, 0x9e3779b1) >>> 0;
    const request = `request ${hash.toString(16)} from 192.0.2.${hash % 251} for /items/${hash % 9973}`;
    return {
      time: new Date(START + index * 37).toISOString(),
      host: `web-${hash % 12}`,
      programname: PROGRAMS[hash % PROGRAMS.length]!,
      pid: 1000 + (hash % 64),
      severity: index % 5 === 0 ? 3 : 6,
      text: index % 5 === 0 ? `${request} failed: "no stock", will retry` : `${request} took ${hash % 900} ms`,
    };
  });
}
