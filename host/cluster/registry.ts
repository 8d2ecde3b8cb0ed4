/**
 * The cluster's key-value bucket. Each host rewrites its own key as a sign of life, and one key, changed only by
 * compare-and-set, has the list of hosts and every lease. A lease is good while its host shows signs of life.
 */

import { zstdDecompressSync } from "node:zlib";
import { DiscardPolicy, JetStreamApiCodes, JetStreamApiError, StorageType } from "@nats-io/jetstream";
import { type KV, Kvm } from "@nats-io/kv";
import { STAGES } from "../config/sandbox-keys.ts";
import { compress } from "../journal/zstd.ts";
import { UserError } from "../user-error.ts";
import { type Connection, isWrongSequence } from "./connection.ts";
import type { HostEntry } from "./hosts.ts";
import { shelfSubject, shelvesOf, streamOf } from "./names.ts";

const LEASES = "leases";

export interface Leases {
  hosts: string[];
  /** The latest that was given out. */
  epoch: number;
  owners: { [sandbox: string]: { host: string; epoch: number } | undefined };
  /** See `Lease`. */
  since: { [sandbox: string]: number | undefined };
}

export interface Versioned<T> {
  value: T;
  revision: number;
  /** By a server's clock. */
  time: number;
}

export class Registry {
  private readonly bucket: KV;

  /** Makes the cluster's streams and its bucket, where they are missing. */
  static async create(connection: Connection): Promise<Registry> {
    const { config, manager, nats } = connection;
    const replicas = config.replicas ?? (nats.info?.cluster ? 3 : 1);
    const description = `partitions: ${config.partitions}; partition_by: ${config.partition_by ?? "the source"}`;
    for (const shelf of STAGES.flatMap((queue) => shelvesOf(config, queue))) {
      const name = streamOf(config, shelf);
      const info = await manager.streams.info(name).catch((error) => {
        if (!(error instanceof JetStreamApiError && error.code === JetStreamApiCodes.StreamNotFound)) throw error;
        const subjects = [`${shelfSubject(config, shelf)}.>`];
        const kind = { storage: StorageType.File, discard: DiscardPolicy.New, num_replicas: replicas };
        return manager.streams.add({ name, description, subjects, ...kind });
      });
      if (info.config.description !== description) {
        throw new UserError(
          `the cluster "${config.name}" was made with ${info.config.description}, and this host has ${description}`,
        );
      }
    }
    // A direct read may come from a replica that is behind.
    return new Registry(await new Kvm(manager.jetstream()).create(config.name, { replicas, allow_direct: false }));
  }

  private constructor(bucket: KV) {
    this.bucket = bucket;
  }

  async leases(): Promise<Versioned<Leases>> {
    const none = { value: { hosts: [], epoch: 0, owners: {}, since: {} }, revision: 0, time: 0 };
    return (await this.get<Leases>(LEASES)) ?? none;
  }

  /** Returns false if they have changed since that revision. */
  async changeLeases(leases: Leases, revision: number): Promise<boolean> {
    try {
      await this.bucket.put(LEASES, pack(leases), { previousSeq: revision });
      return true;
    } catch (error) {
      if (isWrongSequence(error)) return false;
      throw error;
    }
  }

  host(id: string): Promise<Versioned<HostEntry> | undefined> {
    return this.get(`host.${id}`);
  }

  async putHost(id: string, entry: HostEntry): Promise<void> {
    await this.bucket.put(`host.${id}`, pack(entry));
  }

  private async get<T>(key: string): Promise<Versioned<T> | undefined> {
    const entry = await this.bucket.get(key);
    if (entry?.operation !== "PUT") return undefined;
    const value = JSON.parse(zstdDecompressSync(entry.value).toString());
    return { value, revision: entry.revision, time: entry.created.getTime() };
  }
}

function pack(value: unknown): Buffer {
  return compress(Buffer.from(JSON.stringify(value)));
}
