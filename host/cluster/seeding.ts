/** Brings what a single host has saved into a cluster. */
import type { HostConfig } from "../config/host-config.ts";
import type { Journal } from "../journal/journal.ts";
import { deserialize, SET_ASIDE, serialize, setAsideKey } from "../journal/saved.ts";
import { journalFile } from "../journal/schema.ts";
import { SqliteJournal } from "../journal/sqlite-journal.ts";
import type { Log } from "../log.ts";
import { type Cursors, Feed, LANES } from "../stage/feed.ts";
import { POSITION, type Position } from "../stage/position.ts";
import type { Queue } from "../stage/protocol.ts";
import type { Connection } from "./connection.ts";
import { CLUSTER, FORWARDED, savedNumber } from "./forwarder.ts";
import type { ClusterConfig } from "./keys.ts";
import { LaneWriter } from "./lane-writer.ts";
import { homeShelf, laneName, shelvesOf } from "./names.ts";
import { makePartitioner } from "./partitioner.ts";

/** In a local journal: the cursor from which it is forwarded. Its lanes count their messages from there. */
const JOINED_AT = "joined at";
/** In a lane: the id of the local journal that its first values came from. */
const SEEDED_BY = "seeded by";

/**
 * The local half, before any stage runs: it settles where forwarding begins, and turns the readers' cursors into cursors in
 * the lanes that will come of that. Each step may be repeated. Returns the id of this host's `data_path`.
 */
export async function prepareToJoin(host: HostConfig, readers: string[], log: Log): Promise<string> {
  const open = (queue: Queue): Journal => new SqliteJournal(journalFile(host.data_path, queue), true, log);
  const journals = { input: open("input"), analysis: open("analysis"), output: open("output") };
  const homeOf = (name: string): Journal => (name.startsWith("analysis.") ? journals.analysis : journals.output);
  const positions = new Map<string, Position>();
  for (const name of readers) {
    const saved = (await homeOf(name).saved(name)).get(POSITION);
    if (saved?.isIntact) positions.set(name, deserialize(saved.bytes));
  }

  for (const queue of ["input", "analysis"] as const) {
    const journal = journals[queue];
    const local = [...positions].filter(([, { cursors }]) => cursors[queue]?.journal === journal.id);
    let start = await savedNumber(journal, JOINED_AT);
    if (start === undefined) {
      const slowest = local.length > 0 ? Math.min(...local.map(([, { cursors }]) => cursors[queue]!.next)) : 0;
      start = Math.max(slowest, (await journal.bounds()).oldest);
      await journal.commit({
        sandbox: CLUSTER,
        saved: new Map([JOINED_AT, FORWARDED].map((key) => [key, serialize(start)])),
      });
    }
    for (const [name, position] of local) {
      const lanes = await laneCursors(host.cluster!, queue, journal, start, position.cursors[queue]!.next);
      position.cursors = { ...position.cursors, ...lanes, [queue]: { journal: LANES, next: 0 } };
      await homeOf(name).commit({ sandbox: name, saved: new Map([[POSITION, serialize(position)]]) });
    }
  }
  for (const journal of Object.values(journals)) await journal.close();
  return journals.input.id;
}

async function laneCursors(
  config: ClusterConfig,
  queue: Queue,
  journal: Journal,
  start: number,
  cursor: number,
): Promise<Cursors> {
  const lanes = shelvesOf(config, queue).map((shelf) => ({ journal: laneName(shelf, journal.id), next: 0 }));
  const partition = makePartitioner(config, queue);
  const feed = new Feed(new Map([[queue, journal]]), { [queue]: { journal: journal.id, next: start } }, () => {});
  for (let portion = await feed.next(); portion && portion.first + portion.from < cursor; portion = await feed.next()) {
    const shares = partition(portion, Math.min(portion.count, cursor - portion.first));
    for (const [index, lane] of lanes.entries()) lane.next += shares[index]?.count ?? 0;
    feed.moveTo(queue, portion.first + portion.count);
  }
  return Object.fromEntries(lanes.map((lane) => [lane.journal, lane]));
}

/**
 * The cluster's half: offers a sandbox's local values to its lanes, which take them only if they are empty. The first of
 * several partitions gets the state, and all get the cursors. Either way the local values are then set aside.
 */
export async function seed(
  connection: Connection,
  journal: Journal,
  name: string,
  lanes: string[],
  log: Log,
): Promise<void> {
  const values = [...(await journal.saved(name))].filter(
    ([key, { isIntact }]) => isIntact && !key.startsWith(SET_ASIDE),
  );
  if (values.length === 0) return;
  let isTaken = true;
  for (const [index, writer] of lanes.entries()) {
    const own = values
      .filter(([key]) => index === 0 || key === POSITION)
      .map(([key, { bytes }]) => [key, bytes] as const);
    const lane = new LaneWriter(connection, homeShelf(name), writer);
    await lane.begin({ sandbox: writer, saved: new Map([...own, [SEEDED_BY, Buffer.from(journal.id)]]) });
    isTaken &&= Buffer.from(journal.id).equals((lane.latest!.saved.get(SEEDED_BY) as Uint8Array) ?? Buffer.alloc(0));
  }
  const moves = values.flatMap(([key, { bytes }]) => [[key, null] as const, [setAsideKey(key), bytes] as const]);
  await journal.commit({ sandbox: name, saved: new Map<string, Uint8Array | null>(moves) });
  if (isTaken) log("info", `${name}: the cluster goes on from this host's state`);
  else log("warn", `${name}: the cluster has state of its own, which wins. This host's is set aside in its journal`);
}
