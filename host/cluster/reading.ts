import type { OpenJournals } from "../journal/open.ts";
import type { Queue } from "../stage/protocol.ts";
import { Connection } from "./connection.ts";
import type { ClusterConfig } from "./keys.ts";
import { Shelves } from "./shelves.ts";

/** A command waits for as long as an election may take. */
const PATIENCE_MS = 15_000;

/** All the cluster's lanes of some queues, for a command or the admin page. */
export async function openLanes(config: ClusterConfig, queues: Queue[]): Promise<OpenJournals> {
  const connection = await Connection.open(config, () => {}, PATIENCE_MS);
  const close = (): Promise<void> => connection.nats.close();
  const shelves = new Shelves(connection);
  try {
    return { journals: await connection.insist(() => shelves.view("reader", queues)), close };
  } catch (error) {
    await close();
    throw error;
  }
}
