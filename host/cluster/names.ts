/**
 * How a cluster's journals are laid out in JetStream.
 *
 * A **shelf** is one stream: `input/0`, `input/1`, …, `analysis/0` and `output/0`. On it lie **lanes**, each a journal with
 * one writer: a host's forwarder, named by the id of its local journal, or a sandbox. A lane has three kinds of subject:
 *
 *     NAME.input.0.LANE.c        commit records; see `record.ts`
 *     NAME.input.0.LANE.b        pieces of batches
 *     NAME.input.0.LANE.s.KEY    pieces of one saved value
 */
import { createHash } from "node:crypto";
import type { Plan } from "../plan/plan.ts";
import type { Queue } from "../stage/protocol.ts";
import type { ClusterConfig } from "./keys.ts";

export function shelvesOf({ partitions }: ClusterConfig, queue: Queue): string[] {
  return Array.from({ length: queue === "input" ? partitions : 1 }, (_, partition) => `${queue}/${partition}`);
}

export function streamOf({ name }: ClusterConfig, shelf: string): string {
  return `${name}-${shelf.replace("/", "-")}`;
}

export function shelfSubject({ name }: ClusterConfig, shelf: string): string {
  return `${name}.${shelf.replace("/", ".")}`;
}

/** Outside every stream: a writer says here that its lane has grown. */
export function newsSubject({ name }: ClusterConfig, shelf: string): string {
  return `${name}.news.${shelf.replace("/", ".")}`;
}

export function tokenOf(writer: string): string {
  return Buffer.from(writer).toString("base64url");
}

export function writerOf(token: string): string {
  return Buffer.from(token, "base64url").toString();
}

export function keyToken(key: string): string {
  return createHash("sha256").update(key).digest("base64url").slice(0, 22);
}

/** A lane's name in a sandbox's cursors, which is its id as a journal too. */
export function laneName(shelf: string, writer: string): string {
  return `${shelf}/${writer}`;
}

/** Where a sandbox keeps its state. A singleton input's messages take the forwarder's way, so its lane has none. */
export function homeShelf(sandbox: string): string {
  return sandbox.startsWith("analysis.") ? "analysis/0" : "output/0";
}

/** A partitioned sandbox is one for each partition, named `analysis.NAME/0` and so on. */
export function copiesOf(plan: Plan, partitions: number): Plan[] {
  if (!plan.settings.partitioned) return [plan];
  return Array.from({ length: partitions }, (_, partition) => ({
    ...plan,
    name: `${plan.name}/${partition}`,
    fingerprint: `${plan.fingerprint}/${partition}`,
    setup: { ...plan.setup, config: { ...plan.setup.config, partition } },
  }));
}

/** The shelves of a queue that a sandbox reads. Of its partitions' copies, the first reads the analyses. */
export function shelvesRead(config: ClusterConfig, sandbox: string, queue: Queue): string[] {
  const partition = sandbox.split("/")[1];
  return shelvesOf(config, queue).filter((shelf) => partition === undefined || shelf === `${queue}/${partition}`);
}
