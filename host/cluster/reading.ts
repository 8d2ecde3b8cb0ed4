import type { OpenJournals } from "../journal/open.ts";
import type { Queue } from "../stage/protocol.ts";
import { causeOf, UserError } from "../user-error.ts";
import { Connection } from "./connection.ts";
import type { ClusterConfig } from "./keys.ts";
import { Shelves } from "./shelves.ts";

/** All the cluster's lanes of some queues, for a command or the admin page. */
export async function openLanes(config: ClusterConfig, queues: Queue[]): Promise<OpenJournals> {
  const connection = await Connection.open(config, () => {});
  connection.isForCommand = true;
  const close = (): Promise<void> => connection.nats.close();
  const shelves = new Shelves(connection);
  try {
    return { journals: await connection.retryForCommand(() => shelves.view("reader", queues)), close };
  } catch (error) {
    await close();
    throw new UserError(`cannot read the cluster "${config.name}": ${causeOf(error)}`);
  }
}
