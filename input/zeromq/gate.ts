/**
 * ZeroMQ accepts any number of connections and never closes a silent one; its heartbeats would cut off a sender that we
 * keep waiting. So we accept the connections, and pass their bytes to a socket that only this user can reach.
 */
import fs from "node:fs";
import net from "node:net";
import os from "node:os";
import path from "node:path";
import type { Socket } from "zeromq";
import { causeOf } from "../../host/user-error.ts";
import type { Intake } from "../intake.ts";
import type { Connection } from "../net/connection.ts";
import { type ConnectionOptions, ConnectionServer } from "../net/connection-server.ts";

export type Limits = Pick<ConnectionOptions, "max_connections" | "idle_timeout">;

export class Gate {
  private readonly limits: Limits;
  private readonly intake: Intake<never>;
  private readonly closing = new AbortController();
  private readonly servings: Promise<void>[] = [];
  private folder: string | undefined;

  constructor(limits: Limits, intake: Intake<never>) {
    this.limits = limits;
    this.intake = intake;
  }

  /** `doing` begins the line in the log. */
  async open(socket: Socket, address: string, doing?: string): Promise<void> {
    this.folder ??= makePrivateFolder();
    const inner = path.join(this.folder, String(this.servings.length));
    const options = { ...this.limits, address, tls: undefined, max_buffer_size: 0 };
    const server = new ConnectionServer(options, this.intake, (connection) => relay(connection, inner));
    await socket.bind(`ipc://${inner}`);
    await server.listen(doing);
    this.servings.push(server.serve(this.closing.signal));
  }

  /** Resolves when ZeroMQ has all that has arrived. Meanwhile its sockets must be read, or closed. */
  async close(): Promise<void> {
    this.closing.abort();
    await Promise.all(this.servings);
    if (this.folder) fs.rmSync(this.folder, { recursive: true, force: true });
  }
}

function makePrivateFolder(): string {
  try {
    return fs.mkdtempSync(path.join(os.tmpdir(), "hindcast-zeromq-"));
  } catch (error) {
    throw new Error(`cannot make a folder in ${os.tmpdir()}: ${causeOf(error)}; set TMPDIR to a writable one`);
  }
}

async function relay(connection: Connection, file: string): Promise<void> {
  const inner = net.connect(file).on("error", () => {});
  const closed = new Promise((resolve) => inner.on("close", resolve)).then(() => connection.socket.destroy());
  inner.pipe(connection.socket);
  await connection.read({ heldLength: 0, write: (bytes) => new Promise((done) => inner.write(bytes, () => done())) });
  // Only our side is ended: of a Unix socket that is closed whole, ZeroMQ drops what it has had no room for.
  inner.unpipe().resume().end();
  await closed;
}
