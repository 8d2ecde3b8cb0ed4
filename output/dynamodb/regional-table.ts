/** The table in one region. */
import { isDeepStrictEqual } from "node:util";
import { BatchWriteItemCommand, DescribeTableCommand, DynamoDBClient } from "@aws-sdk/client-dynamodb";
import type { AwsOptions } from "../../host/net/aws.ts";
import { awsCause, faultName, plainClientConfig, statusOf } from "../../host/net/aws-client.ts";
import { type Item, Refused, type Verdict } from "../sink.ts";
import { type Attributes, Unfit } from "./attribute.ts";
import { type Columns, Layout } from "./layout.ts";

const ITEMS_PER_REQUEST = 25;

type Failures = Map<Item, NonNullable<Verdict>>;

/** DynamoDB refuses a request that has a key twice, so the last of a key's items stands for them all. */
interface Put {
  key: string;
  attributes: Attributes;
  items: Item[];
}

export class RegionalTable {
  private readonly name: string;
  private readonly columns: Columns;
  private readonly client: DynamoDBClient;
  private readonly title: string;
  /** The stage sends an item again while any region lacks it. */
  private readonly written = new WeakSet<Item>();
  private layout: Layout | undefined;

  constructor(name: string, columns: Columns, aws: AwsOptions) {
    this.name = name;
    this.columns = columns;
    this.client = new DynamoDBClient(plainClientConfig(aws));
    this.title = `the table ${name}${aws.region === undefined ? "" : ` in ${aws.region}`}`;
  }

  /** Resolves to the items that are not written. */
  async write(items: Item[], signal: AbortSignal): Promise<Failures> {
    const layout = this.layout ?? (await this.describe(signal));
    const failures: Failures = new Map();
    const puts = this.putsOf(items, layout, failures);
    const requests: Put[][] = [];
    while (puts.length > 0) requests.push(puts.splice(0, ITEMS_PER_REQUEST));
    let refusal: string | undefined;
    const sending = requests.map(async (request) => {
      let left = request;
      let cause = "it is over its capacity, and has left items unprocessed";
      try {
        left = await this.request(request, layout, signal);
      } catch (error) {
        cause = awsCause(error);
        if (faultName(error) === "ValidationException" || statusOf(error) === 413) refusal = cause;
      }
      for (const put of request) {
        for (const item of put.items) {
          if (left.includes(put)) failures.set(item, { retry: this.failure(cause) });
          else this.written.add(item);
        }
      }
    });
    await Promise.all(sending);
    // If the table has been made again with other keys, the items are not at fault.
    if (refusal && isDeepStrictEqual(await this.describe(signal), layout)) throw new Refused(this.failure(refusal));
    return failures;
  }

  close(): void {
    this.client.destroy();
  }

  private async describe(abortSignal: AbortSignal): Promise<Layout> {
    this.layout = undefined;
    try {
      const { Table } = await this.client.send(new DescribeTableCommand({ TableName: this.name }), { abortSignal });
      if (!Table) throw new Error("the answer does not describe it");
      this.layout = new Layout(this.columns, Table);
      return this.layout;
    } catch (error) {
      throw new Error(this.failure(awsCause(error)));
    }
  }

  private putsOf(items: Item[], layout: Layout, failures: Failures): Put[] {
    const puts = new Map<string, Put>();
    for (const item of items) {
      if (this.written.has(item)) continue;
      try {
        const attributes = layout.attributesOf(item);
        const key = layout.keyOf(attributes);
        const same = puts.get(key)?.items ?? [];
        same.push(item);
        puts.set(key, { key, attributes, items: same });
      } catch (error) {
        if (!(error instanceof Unfit)) throw error;
        failures.set(item, { refused: error.message });
      }
    }
    return [...puts.values()];
  }

  /** Resolves to those that are left unprocessed. */
  private async request(puts: Put[], layout: Layout, abortSignal: AbortSignal): Promise<Put[]> {
    const RequestItems = { [this.name]: puts.map(({ attributes }) => ({ PutRequest: { Item: attributes } })) };
    const reply = await this.client.send(new BatchWriteItemCommand({ RequestItems }), { abortSignal });
    const unprocessed = Object.values(reply.UnprocessedItems ?? {}).flat();
    const keys = new Set(unprocessed.map(({ PutRequest }) => layout.keyOf(PutRequest?.Item ?? {})));
    const left = puts.filter(({ key }) => keys.has(key));
    // An item that we do not recognise could be any of them.
    return left.length === unprocessed.length ? left : puts;
  }

  private failure(cause: string): string {
    return `cannot write to ${this.title}: ${cause}`;
  }
}
