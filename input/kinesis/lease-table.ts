/**
 * The lease table. `stream` is the stream's ARN, and `entry` one of:
 *
 *     start           since: where shards without a checkpoint begin, in milliseconds; null for the oldest record
 *     host NAME       beat: changes at each renewal
 *     shard KEY       owner: a host's name; after: the last committed sequence number; finished
 *
 * Each write can be repeated, since its answer may be lost.
 */
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import {
  type AttributeValue,
  CreateTableCommand,
  DeleteItemCommand,
  DescribeTableCommand,
  DynamoDBClient,
  QueryCommand,
  UpdateItemCommand,
} from "@aws-sdk/client-dynamodb";
import type { AwsOptions } from "../../host/net/aws.ts";
import { plainClientConfig } from "../../host/net/aws-client.ts";
import { type Caller, call, unless } from "./call.ts";
import type { Position, Start } from "./shards.ts";

const KEYS = [
  { AttributeName: "stream", KeyType: "HASH" as const },
  { AttributeName: "entry", KeyType: "RANGE" as const },
];
const HOST = "host ";
const SHARD = "shard ";
const CREATING_MS = 500;

type Row = { [name: string]: AttributeValue };

export interface Lease extends Position {
  owner?: string;
}

export interface Entries {
  /** Each host's beat, by its name. */
  beats: Map<string, string>;
  /** By the shard's key. */
  leases: Map<string, Lease>;
}

export class LeaseTable {
  private readonly client: DynamoDBClient;
  private readonly TableName: string;
  private readonly stream: AttributeValue;
  private readonly caller: Caller;

  constructor(name: string, arn: string, aws: AwsOptions, caller: Caller) {
    this.client = new DynamoDBClient(plainClientConfig(aws));
    this.TableName = name;
    this.stream = { S: arn };
    this.caller = caller;
  }

  /** Makes the table if it is missing, and waits until it can be used. */
  async prepare(signal: AbortSignal): Promise<void> {
    const { client, caller, TableName } = this;
    const describe = (options: object) => client.send(new DescribeTableCommand({ TableName }), options);
    const AttributeDefinitions = KEYS.map(({ AttributeName }) => ({ AttributeName, AttributeType: "S" as const }));
    const layout = { TableName, KeySchema: KEYS, AttributeDefinitions, BillingMode: "PAY_PER_REQUEST" as const };
    const create = (options: object) => client.send(new CreateTableCommand(layout), options);
    for (;;) {
      const { Table } = (await call(caller, signal, describe).catch(unless("ResourceNotFoundException"))) ?? {};
      if (!Table) await call(caller, signal, create).catch(unless("ResourceInUseException"));
      else if (Table.KeySchema?.map(({ AttributeName }) => AttributeName).join() !== "stream,entry") {
        throw new Error(`${caller.failing}: its keys are not "stream" and "entry"; name a table that is only for this`);
      } else if (Table.TableStatus !== "CREATING") return;
      await sleep(CREATING_MS, undefined, { signal });
    }
  }

  /** The first host to come decides for all. */
  async agreeOnStart({ since }: Start, signal: AbortSignal): Promise<Start> {
    const values = { ":since": since === undefined ? { NULL: true } : { N: String(since) } };
    const row = await this.update("start", "SET #since = if_not_exists(#since, :since)", undefined, values, signal);
    return { since: row?.since?.N === undefined ? undefined : Number(row.since.N) };
  }

  async beat(host: string, signal: AbortSignal): Promise<void> {
    await this.update(HOST + host, "SET #beat = :beat", undefined, { ":beat": { S: randomUUID() } }, signal);
  }

  async read(signal: AbortSignal): Promise<Entries> {
    const entries: Entries = { beats: new Map(), leases: new Map() };
    const query = {
      TableName: this.TableName,
      ConsistentRead: true,
      KeyConditionExpression: "#stream = :stream",
      ExpressionAttributeNames: namesIn("#stream"),
      ExpressionAttributeValues: { ":stream": this.stream },
    };
    let ExclusiveStartKey: Row | undefined;
    do {
      const input = { ...query, ExclusiveStartKey };
      const page = await call(this.caller, signal, (options) => this.client.send(new QueryCommand(input), options));
      for (const row of page.Items ?? []) {
        const entry = row.entry!.S!;
        if (entry.startsWith(HOST)) entries.beats.set(entry.slice(HOST.length), row.beat?.S ?? "");
        if (entry.startsWith(SHARD)) entries.leases.set(entry.slice(SHARD.length), leaseOf(row));
      }
      ExclusiveStartKey = page.LastEvaluatedKey;
    } while (ExclusiveStartKey);
    return entries;
  }

  /** Takes a lease that is free, or still `former`'s. Resolves to nothing if another host was quicker. */
  async claim(key: string, host: string, former: string | undefined, signal: AbortSignal): Promise<Lease | undefined> {
    const condition = "attribute_not_exists(#owner) OR #owner = :former OR #owner = :host";
    const values = { ":host": { S: host }, ":former": { S: former ?? host } };
    const row = await this.update(SHARD + key, "SET #owner = :host", condition, values, signal);
    return row && leaseOf(row);
  }

  /** Writes a lease that is `host`'s; without an `owner`, that frees it. Resolves to whether it was. */
  async write(key: string, host: string, { owner, after, isFinished }: Lease, signal: AbortSignal): Promise<boolean> {
    const change = `SET #after = :after, #finished = :finished${owner === undefined ? " REMOVE #owner" : ""}`;
    const values = {
      ":host": { S: host },
      ":after": after === undefined ? { NULL: true } : { S: after },
      ":finished": { BOOL: isFinished ?? false },
    };
    return (await this.update(SHARD + key, change, "#owner = :host", values, signal)) !== undefined;
  }

  /** A host that is alive after all comes back with its next beat. */
  removeHost(host: string, signal: AbortSignal): Promise<void> {
    return this.remove(HOST + host, signal);
  }

  removeLease(key: string, signal: AbortSignal): Promise<void> {
    return this.remove(SHARD + key, signal);
  }

  close(): void {
    this.client.destroy();
  }

  private async remove(entry: string, signal: AbortSignal): Promise<void> {
    const input = this.addressOf(entry);
    await call(this.caller, signal, (options) => this.client.send(new DeleteItemCommand(input), options));
  }

  /** Resolves to the row as it is afterwards, or to nothing if the condition does not hold. */
  private async update(
    entry: string,
    change: string,
    condition: string | undefined,
    values: Row,
    signal: AbortSignal,
  ): Promise<Row | undefined> {
    const input = {
      ...this.addressOf(entry),
      UpdateExpression: change,
      ConditionExpression: condition,
      ExpressionAttributeNames: namesIn(`${change} ${condition}`),
      ExpressionAttributeValues: values,
      ReturnValues: "ALL_NEW" as const,
    };
    const send = (options: object) => this.client.send(new UpdateItemCommand(input), options);
    return (await call(this.caller, signal, send).catch(unless("ConditionalCheckFailedException")))?.Attributes;
  }

  private addressOf(entry: string): { TableName: string; Key: Row } {
    return { TableName: this.TableName, Key: { stream: this.stream, entry: { S: entry } } };
  }
}

function leaseOf({ owner, after, finished }: Row): Lease {
  return { owner: owner?.S, after: after?.S, isFinished: finished?.BOOL };
}

/** Most plain words are reserved in DynamoDB's expressions, so each name is written as `#name`. */
function namesIn(expression: string): { [placeholder: string]: string } {
  return Object.fromEntries([...expression.matchAll(/#(\w+)/g)].map(([placeholder, name]) => [placeholder, name!]));
}
