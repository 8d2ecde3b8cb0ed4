import fs from "node:fs";
import { formatSize } from "../../../sandbox-api/spec/quantity.ts";
import type { HostConfig } from "../../config/host-config.ts";
import { STAGES, type StageName } from "../../config/sandbox-keys.ts";
import { diskOf, floorOf } from "../../journal/disk.ts";
import type { JournalReader } from "../../journal/journal.ts";
import { openJournal } from "../../journal/open.ts";
import { SET_ASIDE } from "../../journal/saved.ts";
import { journalFile } from "../../journal/schema.ts";
import { Feed } from "../../stage/feed.ts";
import { STOPPED } from "../../stage/position.ts";
import { inColumns } from "../columns.ts";
import { counted, log, print } from "../terminal.ts";
import { isRemoved, type Saver, saversIn } from "./savers.ts";

const NONE = "-";

export async function info(host: HostConfig): Promise<number> {
  const { data_path, journal: config } = host;
  const journals = new Map(STAGES.map((stage) => [stage, openJournal(data_path, stage, log)]));
  const contents = [["JOURNAL", "SIZE", "MESSAGES", "OLDEST", "NEWEST"]];
  const sandboxes = [["SANDBOX", "SAVED", "UNREAD", "NOTE"]];
  for (const [stage, journal] of journals) {
    contents.push(await describeJournal(data_path, stage, journal));
    for (const saver of await saversIn(data_path, stage)) sandboxes.push(await describeSaver(host, saver, journals));
  }
  const disk = diskOf(data_path);
  const free = disk.free === Infinity ? "" : `The disk has ${formatSize(disk.free)} free; `;
  const limits = `min_free is ${formatSize(floorOf(disk, config.min_free))}, and max_size ${formatSize(config.max_size)}`;
  await print(`${inColumns(contents)}\n${inColumns(sandboxes)}\n${free}${limits}.\n`);
  return 0;
}

async function describeJournal(dataPath: string, stage: StageName, journal: JournalReader): Promise<string[]> {
  const sizeOf = (ending: string): number =>
    fs.statSync(journalFile(dataPath, stage) + ending, { throwIfNoEntry: false })?.size ?? 0;
  const { oldest, head } = await journal.bounds();
  const timeAt = async (cursor: number): Promise<string> => {
    const time = oldest < head && (await journal.read(cursor))?.committedAt;
    return time ? new Date(time).toISOString() : NONE;
  };
  const size = formatSize(sizeOf("") + sizeOf("-wal"));
  return [`${stage}.db`, size, (head - oldest).toLocaleString("en-US"), await timeAt(oldest), await timeAt(head - 1)];
}

async function describeSaver(host: HostConfig, saver: Saver, journals: Map<string, JournalReader>): Promise<string[]> {
  const { name, values, position } = saver;
  const bytes = [...values.values()].reduce((sum, value) => sum + value.bytes.length, 0);
  const read = [...journals].filter(([queue, { id }]) => position?.cursors[queue]?.journal === id);
  const unread = read.length > 0 ? await new Feed(new Map(read), position!.cursors, () => {}).lag() : undefined;
  const setAside = [...values.keys()].filter((key) => key.startsWith(SET_ASIDE)).length;
  const notes = [
    isRemoved(host, saver) ? "removed" : values.has(STOPPED) && "stopped",
    setAside > 0 && `${counted(setAside, "value")} set aside`,
  ];
  return [name, formatSize(bytes), unread?.toLocaleString("en-US") ?? NONE, notes.filter(Boolean).join(", ")];
}
