import fs from "node:fs/promises";
import net from "node:net";
import os from "node:os";

/** How many datagrams Linux has dropped for a bound socket. Elsewhere nothing tells. */
export async function kernelDrops({ address, family, port }: net.AddressInfo): Promise<number | undefined> {
  const table = await fs.readFile(family === "IPv6" ? "/proc/net/udp6" : "/proc/net/udp", "latin1").catch(() => "");
  for (const row of table.split("\n").slice(1)) {
    const columns = row.trim().split(/\s+/);
    const [hexAddress, hexPort = ""] = columns[1]?.split(":") ?? [];
    if (Number.parseInt(hexPort, 16) === port && addressOf(hexAddress!) === address.split("%")[0])
      return Number(columns.at(-1));
  }
  return undefined;
}

/** The table shows words of 32 bits, in the machine's own byte order. */
function addressOf(hex: string): string {
  const bytes = Buffer.from(hex, "hex");
  if (os.endianness() === "LE") bytes.swap32();
  if (bytes.length === 4) return bytes.join(".");
  return new net.SocketAddress({ address: bytes.toString("hex").match(/.{4}/g)!.join(":"), family: "ipv6" }).address;
}
