import type { Message } from "../message/message.ts";
import { Joiner } from "./joiner.ts";
import type { RawRecord } from "./protocol.ts";
import { memoryOf } from "./scope.ts";
import type { Unit } from "./unit.ts";

/** A record of several lines, and the message that its first line came in. */
export interface Joined {
  record: RawRecord;
  first: Message;
}

/** For a step with `join_lines`, whose lines come one to a message, as from a container's log. */
export class MessageJoiner {
  private readonly joiner: Joiner;
  private readonly memoryKey: string;

  constructor({ name, key, spec }: Unit, maxSize: number) {
    const joiner = Joiner.for((spec.kind === "decoder" && spec.splitter) || {}, maxSize, `${key} lines`);
    if (!joiner) throw new Error(`join_lines is for decoders whose records have several lines, and ${name} is none`);
    this.joiner = joiner;
    this.memoryKey = `${key} first line`;
  }

  add(line: string, message: Message): Joined | undefined {
    const held: { first?: Message } = memoryOf(this.memoryKey);
    const { first = message } = held;
    if (this.joiner.begins(line)) held.first = message;
    const record = this.joiner.add(line);
    return record === undefined ? undefined : { record, first };
  }

  close(): Joined | undefined {
    const held: { first?: Message } = memoryOf(this.memoryKey);
    const { first = {} } = held;
    delete held.first;
    const record = this.joiner.close();
    return record === undefined ? undefined : { record, first };
  }
}
