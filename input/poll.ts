import fs from "node:fs/promises";
import { Ticker } from "../host/stage/ticker.ts";
import { causeOf } from "../host/user-error.ts";
import { type OptionValues, option } from "../sandbox-api/spec/option.ts";
import type { Problem } from "../sandbox-api/spec/validate.ts";
import { absentFiles } from "./file/absent.ts";
import { Lister } from "./file/listing.ts";
import { defineInput, type Intake } from "./intake.ts";
import { Stream } from "./stream.ts";
import { Troubles } from "./troubles.ts";

const DEFAULT_SECONDS = 5;

export const spec = defineInput({
  name: "poll",
  summary: "Reads whole files again and again, such as those of `/proc` and `/sys`.",
  details: `It reads each file at the start and then at every \`ticker_interval\` (${DEFAULT_SECONDS} s if that is not set), changed or
not; in \`--batch\`, once. A file is one record, unless a splitter cuts it. A tick that is missed is not made up for. A file that
cannot be read is logged once, and tried at each tick.`,
  splitter: { type: "whole" },
  facts: { path: "the file's absolute path", ticker_interval: "the seconds between two reads" },
  options: {
    path: option.list("Paths or globs.", option.string(""), { required: true, aliases: ["file_path"] }),
  },
});

type Options = OptionValues<typeof spec.options>;

export function warnings({ path }: Options, dataPath: string): Promise<Problem[]> {
  return absentFiles("path", path, dataPath);
}

export async function run({ path: patterns }: Options, intake: Intake<never>): Promise<void> {
  const { signal } = intake;
  const seconds = intake.tickerInterval || DEFAULT_SECONDS;
  const [lister, troubles, ticker] = [new Lister(intake.dataPath), new Troubles(intake), new Ticker(seconds)];
  while (!signal.aborted) {
    await lister.check(patterns, troubles);
    for (const { path } of (await lister.list(patterns)).values())
      await troubles.attempt(path, async () => {
        await readWhole(path, new Stream(intake, { path, ticker_interval: seconds }));
        troubles.clear(path);
      });
    if (intake.isBatch) return troubles.failBatch();
    await ticker.next(signal);
  }
}

/** The files of `/proc` claim to be empty, so it reads until it gets nothing. Some would wait for more for ever. */
async function readWhole(path: string, stream: Stream): Promise<void> {
  const handle = await fs.open(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
  try {
    for await (const chunk of handle.createReadStream()) await stream.write(chunk);
    await stream.close();
  } catch (error) {
    await stream.close(causeOf(error));
    throw error;
  } finally {
    await handle.close();
  }
}
