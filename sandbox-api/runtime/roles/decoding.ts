/** An input with a driver: records in, messages out. */
import type { Fields } from "../../message/message.ts";
import { SPLITTER, type Splitter } from "../../spec/splitter.ts";
import { validate } from "../../spec/validate.ts";
import { Chain } from "../chain.ts";
import { Joiner } from "../joiner.ts";
import { beginCall, beginTask } from "../meter.ts";
import { counts, ENOUGH_OUTPUT, writer } from "../produce.ts";
import {
  type Decoded,
  type DecodeWork,
  EVERY_TASK,
  isClean,
  NO_TASK,
  type RawRecord,
  type Setup,
} from "../protocol.ts";
import { scope } from "../scope.ts";
import { lendMemory, savedMemory } from "../source-memory.ts";

const CARRIAGE_RETURN = 13;
const SPACE = 32;

export class Decoding {
  readonly splitter: Splitter;
  readonly isBinary: boolean;
  private readonly chain: Chain;
  private readonly joiner: Joiner | undefined;
  private refusals = new Map<number, string>();
  private origins: Fields[] | undefined;
  private lastClean: number | undefined;

  constructor(setup: Setup) {
    this.chain = new Chain(setup);
    const first = this.chain.steps[0];
    const spec = first?.unit.spec;
    this.isBinary = first?.wantsBytes ?? false;
    this.splitter =
      setup.splitter ??
      validate(SPLITTER, (spec?.kind === "decoder" && spec.splitter) || setup.pluginSplitter || {}).values;
    this.joiner = Joiner.for(this.splitter, setup.limits.max_record_size);
  }

  decode(work: DecodeWork): Decoded {
    const chunk = { ...work };
    // The argument itself lives until no call is queued; see `main.ts`.
    work.records = [];
    work.origins = undefined;
    if (work.after !== undefined && work.after !== this.lastClean) return { next: 0, sourceState: undefined };
    this.lastClean = undefined;
    const decoded = this.decodeChunk(chunk);
    if (isClean(decoded)) this.lastClean = work.serial;
    return decoded;
  }

  private decodeChunk({ records, origins, from, sourceState, flush, refusals }: DecodeWork): Decoded {
    lendMemory(sourceState);
    this.refusals = refusals;
    this.origins = origins;
    this.chain.setOrigin(origins?.at(-1));
    let index = 0;
    let isLeftOver = false;
    if ("blocks" in records) {
      for (const block of records.blocks) {
        let start = 0;
        for (; start < block.length && writer.size < ENOUGH_OUTPUT; index++) {
          const end = block.indexOf("\n", start);
          const hasReturn = end > start && block.charCodeAt(end - 1) === CARRIAGE_RETURN;
          if (index >= from) this.take(index, block.substring(start, hasReturn ? end - 1 : end));
          start = end + 1;
        }
        isLeftOver = start < block.length;
        if (isLeftOver) break;
      }
    } else {
      for (index = from; index < records.length && writer.size < ENOUGH_OUTPUT; index++)
        this.take(index, records[index]!);
      isLeftOver = index < records.length;
    }
    if (flush && !isLeftOver) {
      this.complete(index, this.joiner?.close());
      const refusal = this.begin(index * 2);
      if (refusal === undefined) this.chain.flush(flush);
      else this.abandonMemory(refusal);
    }
    beginTask(NO_TASK);
    return { next: isLeftOver ? index : undefined, sourceState: savedMemory() };
  }

  /** Record `n` has two tasks: `2n` joins it to its neighbours, and `2n + 1` decodes what that completes. */
  private take(index: number, record: RawRecord): void {
    if (this.origins) this.chain.setOrigin(this.origins[index] ?? this.origins.at(-1));
    if (this.joiner && typeof record === "string") {
      beginTask(index * 2);
      beginCall();
      const refusal = this.refusals.get(index * 2);
      this.complete(index, refusal === undefined ? this.joiner.add(record) : { reason: refusal, data: record });
    } else if (typeof record === "string" ? !isBlank(record) || this.splitter.keep_blank : true)
      this.complete(index, record);
  }

  private complete(index: number, record: RawRecord | undefined): void {
    if (record === undefined) return;
    counts.processed++;
    const refusal = this.begin(index * 2 + 1);
    if (typeof record !== "string" && !(record instanceof Uint8Array)) this.chain.reject(record.reason, record.data);
    else if (refusal === undefined) this.chain.takeRecord(record);
    else this.chain.reject(refusal, record);
  }

  /** Why the task must not be tried, if it must not. */
  private begin(task: number): string | undefined {
    beginTask(task);
    return this.refusals.size === 0 ? undefined : (this.refusals.get(task) ?? this.refusals.get(EVERY_TASK));
  }

  /** A decoder cannot flush what it holds, so that is shown in an `error.decode` and forgotten. */
  private abandonMemory(reason: string): void {
    const held = JSON.stringify(Object.fromEntries(scope.memory!), (_key, value) =>
      typeof value === "bigint" ? String(value) : value instanceof Map || value instanceof Set ? [...value] : value,
    );
    scope.memory!.clear();
    this.chain.reject(reason, held);
  }
}

function isBlank(line: string): boolean {
  return !(line.charCodeAt(0) > SPACE) && line.trim() === "";
}
