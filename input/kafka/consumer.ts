/**
 * Joins the group, reads what it is given until the group changes, and joins again. Nothing that keeps us in the group
 * waits for the reading, which may itself be waiting for room in the journal.
 */
import { KafkaFault } from "../../host/net/kafka/fault.ts";
import { Wakeup } from "../../host/wakeup.ts";
import type { Intake } from "../intake.ts";
import type { Options } from "./kafka.ts";
import { type Assignment, isSuperseded, Member } from "./member.ts";
import { byTopic, type Checkpoint } from "./partition.ts";
import { Reading } from "./reading.ts";

/** Also how often the group is told our offsets. */
const HEARTBEAT_MS = 1000;
const BEATS_PER_LOOK_AT_TOPICS = 10;
/** How long a stopping input still waits for the coordinator. */
const PARTING_MS = 3000;

export class Consumer {
  private readonly options: Options;
  private readonly intake: Intake<Checkpoint>;
  private readonly member: Member;
  private readonly wakeup = new Wakeup();
  private readonly ends = new Map<string, number>();
  private reading: Reading | undefined;
  /** Settles when the latest reading has, and never rejects. */
  private read: Promise<void> = Promise.resolve();
  private isOver = false;
  private failure: { error: unknown } | undefined;

  constructor(options: Options, intake: Intake<Checkpoint>) {
    this.options = options;
    this.intake = intake;
    this.member = new Member(options);
  }

  async run(): Promise<void> {
    const { member } = this;
    const { signal } = this.intake;
    let parting: NodeJS.Timeout | undefined;
    const halt = (): void => {
      // While we are joining, there is nothing to tell the coordinator.
      parting ??= setTimeout(() => member.close(), this.reading ? PARTING_MS : 0);
      this.end();
    };
    signal.addEventListener("abort", halt);
    try {
      while (!this.isOver && !signal.aborted) await this.serve(await member.join());
    } catch (error) {
      if (!(signal.aborted && error instanceof KafkaFault)) this.end({ error });
    }
    signal.removeEventListener("abort", halt);
    parting ??= setTimeout(() => member.close(), PARTING_MS);
    // If this fails, the group drops us by itself.
    await member.leave().catch(() => {});
    clearTimeout(parting);
    member.close();
    await this.read;
    if (this.failure) throw this.failure.error;
  }

  private end(failure?: { error: unknown }): void {
    this.failure ??= failure;
    this.isOver = true;
    this.reading?.stop();
    this.wakeup.raise();
  }

  private async serve(assignment: Assignment): Promise<void> {
    if (this.isOver) return;
    const { intake } = this;
    const topics = byTopic(assignment.partitions, ({ partition }) => partition);
    const share = topics.map(({ name, partitions }) => `${name}/${partitions.join(",")}`).join(" ");
    intake.log("info", `group ${this.options.group} gives it ${share || "no partition"}`);
    const reading = new Reading(this.options, intake, this.ends);
    this.reading = reading;
    this.read = this.read
      .then(() => reading.run(assignment))
      .then(
        () => void (this.reading === reading && this.end()),
        (error: unknown) => this.end({ error }),
      );
    try {
      await this.stayIn(reading);
    } finally {
      this.reading = undefined;
      reading.stop();
    }
    await intake.committed();
    await this.tell(reading).catch(({ message }: KafkaFault) => {
      intake.log(
        "warn",
        `${message}; the group lacks the latest offsets, so another member may read some records again`,
      );
    });
  }

  /** Returns when it is time to join again, or to end. */
  private async stayIn(reading: Reading): Promise<void> {
    const sessionMs = this.options.session_timeout * 1000;
    for (let beats = 1, heardAt = performance.now(); ; beats++) {
      await this.wakeup.wait(Math.min(HEARTBEAT_MS, sessionMs / 4));
      if (this.isOver) return;
      try {
        await this.member.heartbeat();
        heardAt = performance.now();
        await this.tell(reading);
        if (beats % BEATS_PER_LOOK_AT_TOPICS === 0 && (await this.member.isOutdated())) return;
      } catch (error) {
        // After a session's length the group has given our partitions to others.
        if (isSuperseded(error) || performance.now() - heardAt > sessionMs) return;
        if (!this.isOver) this.intake.log("error", `${(error as KafkaFault).message}; trying again`);
      }
    }
  }

  private async tell({ cursors }: Reading): Promise<void> {
    const news = [...cursors]
      .filter(({ committed, told }) => committed !== told)
      .map((cursor) => ({ cursor, topic: cursor.topic, partition: cursor.partition, offset: cursor.committed! }));
    if (news.length > 0) await this.member.commit(news);
    for (const { cursor, offset } of news) cursor.told = offset;
  }
}
