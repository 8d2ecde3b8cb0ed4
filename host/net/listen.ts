import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import { causeOf, codeOf } from "../user-error.ts";
import { type Address, formatAddress } from "./address.ts";

/** The system's own limit (`somaxconn`) may be lower. With Node's 511, a crowd that reconnects has to retry. */
const BACKLOG = 4096;

/** Makes a TCP, TLS or HTTP server listen. Returns where, since port 0 leaves that to the system. */
export async function listen(server: net.Server, address: Address): Promise<string> {
  try {
    if ("path" in address) await removeIfStale(address.path);
    await once(server.listen({ ...address, backlog: BACKLOG }), "listening");
  } catch (error) {
    throw new Error(`cannot listen on ${formatAddress(address)}: ${causeOf(error)}`);
  }
  return formatAddress("path" in address ? address : { ...address, port: (server.address() as net.AddressInfo).port });
}

/** A Unix socket outlives a process that is killed. */
async function removeIfStale(path: string): Promise<void> {
  if (!fs.lstatSync(path, { throwIfNoEntry: false })?.isSocket()) return;
  const socket = net.connect(path);
  await once(socket, "connect").catch((error) => codeOf(error) === "ECONNREFUSED" && fs.rmSync(path));
  socket.destroy();
}
