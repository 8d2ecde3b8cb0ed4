const IPV4 = /^(\d{1,3})\.(\d{1,3})\.(\d{1,3})\.(\d{1,3})(?::\d{1,5})?$/;
const IPV6 = /^\[?([0-9a-f:.]{2,45})(?:%[\w.-]{1,32})?(?:\](?::\d{1,5})?)?$/i;
const GROUP = /^[0-9a-f]{1,4}$/i;

/** The 4 or 16 bytes of an address, which may have a port or a zone. `::ffff:192.0.2.1` is an IPv4 address. */
export function parseAddress(text: string): number[] | undefined {
  return parseIpv4(text) ?? parseIpv6(text);
}

function parseIpv4(text: string): number[] | undefined {
  const match = IPV4.exec(text);
  const bytes = match ? [+match[1]!, +match[2]!, +match[3]!, +match[4]!] : undefined;
  return bytes?.every((byte) => byte < 256) ? bytes : undefined;
}

function parseIpv6(text: string): number[] | undefined {
  const halves = IPV6.exec(text)?.[1]?.split("::");
  if (!halves || halves.length > 2) return undefined;
  const [left = [], right = []] = halves.map((half) => (half === "" ? [] : half.split(":").flatMap(groupBytes)));
  const missing = 16 - left.length - right.length;
  if (halves.length === 1 ? missing !== 0 : missing < 2) return undefined;
  const bytes = [...left, ...Array<number>(missing).fill(0), ...right];
  if (bytes.includes(Number.NaN)) return undefined;
  const isMapped = bytes.findIndex((byte) => byte !== 0) === 10 && bytes[10] === 255 && bytes[11] === 255;
  return isMapped ? bytes.slice(12) : bytes;
}

function groupBytes(group: string): number[] {
  if (!GROUP.test(group)) return parseIpv4(group) ?? [Number.NaN];
  const value = Number.parseInt(group, 16);
  return [value >> 8, value & 255];
}
