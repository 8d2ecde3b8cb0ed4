/** The receiving end of `host/forward/frames.ts`, for one connection. */
import { randomBytes, timingSafeEqual } from "node:crypto";
import { committedFrame, type Hello, readHello, welcomeFrame } from "../../host/forward/control.ts";
import { Breach, type Frame, FrameReader, foreign, frameOf, KIND, proofOf } from "../../host/forward/frames.ts";
import { maxParcelSize, unpackParcel } from "../../host/forward/parcel.ts";
import type { Intake } from "../intake.ts";
import type { Connection, Receiver } from "../net/connection.ts";
import type { Losses } from "../net/losses.ts";
import type { Mark, Marks } from "./marks.ts";

const GREETING_MS = 30_000;
/** A sender that reads its answers never has this much of them waiting. */
const MAX_UNSENT = 64 << 10;

/** What the sessions of one input share. */
export interface Station {
  intake: Intake<Mark>;
  marks: Marks;
  tokens: string[] | undefined;
}

export class Session implements Receiver {
  private readonly station: Station;
  private readonly connection: Connection;
  private readonly losses: Losses;
  private readonly reader = new FrameReader();
  private readonly challenge = randomBytes(32);
  private expected: number = KIND.hello;
  private hello: Hello | undefined;
  private batches = 0;
  private answered = Promise.resolve();
  /** It takes nothing more. What it has not acknowledged, the sender keeps. */
  private isOver = false;

  constructor(station: Station, connection: Connection, losses: Losses) {
    this.station = station;
    this.connection = connection;
    this.losses = losses;
  }

  get heldLength(): number {
    return this.reader.heldLength;
  }

  async serve(): Promise<void> {
    const { connection } = this;
    const timer = setTimeout(() => this.expected !== KIND.batch && connection.cut("it has not greeted"), GREETING_MS);
    connection.stopping.then(() => {
      this.isOver = true;
    });
    await connection.read(this).finally(() => clearTimeout(timer));
    await this.answered;
  }

  async write(bytes: Buffer): Promise<void> {
    try {
      for (const frame of this.isOver ? [] : this.reader.read(bytes)) await this.take(frame);
    } catch (error) {
      if (!(error instanceof Breach)) throw error;
      const { socket, peer } = this.connection;
      this.isOver = true;
      this.losses.add("connections that were refused", 1, `${peer}: ${error.message}`);
      socket.end(frameOf(KIND.refusal, error.message), () => this.connection.cut(error.message));
    }
  }

  private async take({ kind, body }: Frame): Promise<void> {
    if (kind !== this.expected) throw foreign();
    if (kind === KIND.hello) this.greet(readHello(body));
    else if (kind === KIND.proof) this.admit(body);
    else await this.store(body);
  }

  private greet(hello: Hello): void {
    this.hello = hello;
    this.expected = KIND.proof;
    this.say(frameOf(KIND.challenge, this.challenge));
  }

  private admit(proof: Buffer): void {
    const { tokens, intake } = this.station;
    const fits = (token: string): boolean => {
      const right = proofOf(token, this.challenge);
      return proof.length === right.length && timingSafeEqual(proof, right);
    };
    if (tokens && !tokens.some(fits)) throw new Breach("the sender's token is missing or wrong");
    this.expected = KIND.batch;
    this.reader.maxBatchSize = maxParcelSize(intake.maxRecordSize);
    this.say(welcomeFrame(intake.maxRecordSize));
  }

  private async store(body: Buffer): Promise<void> {
    const { intake, marks } = this.station;
    const { output, hostname } = this.hello!;
    const facts = { ...this.connection.facts, sender_hostname: hostname };
    const { repeats, room } = marks.store(output, unpackParcel(body, this.reader.maxBatchSize), facts);
    if (repeats > 0)
      this.losses.add("repeats of messages that are stored already", repeats, `${output} of ${hostname}`);
    const count = ++this.batches;
    // Repeats wait too: the first copy may have come on another connection, and not be committed yet.
    this.answered = intake.committed().then(
      () => this.say(committedFrame(count)),
      () => this.connection.cut("the input has failed"),
    );
    await room;
  }

  private say(frame: Buffer): void {
    const { socket } = this.connection;
    if (socket.writableLength > MAX_UNSENT) this.connection.cut("it reads no answers");
    else if (socket.writable) socket.setNoDelay().write(frame);
  }
}
