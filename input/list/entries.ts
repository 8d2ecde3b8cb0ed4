/** From the entries of `files`, and of manifests, to the items that they stand for. */
import path from "node:path";
import { escapePath } from "tinyglobby";
import { statOf } from "../../host/inode.ts";
import type { AwsOptions } from "../../host/net/aws.ts";
import { Lister } from "../file/listing.ts";
import { byName } from "../file/rotation.ts";
import type { Troubles } from "../troubles.ts";
import type { Attempt, Attempts } from "./attempts.ts";
import { parseEntry } from "./entry.ts";
import { Denied, type Item } from "./item.ts";
import { localItem } from "./local.ts";
import type { S3 } from "./s3.ts";
import { type WebOptions, webItem } from "./web.ts";

const MAX_MANIFEST_BYTES = 64 << 20;
const MAX_NESTING = 8;

export interface EntriesOptions {
  match: RegExp;
  dataPath: string;
  web: WebOptions;
  aws: AwsOptions;
  attempts: Attempts;
  troubles: Troubles;
}

export class Entries {
  /** The folders that have been listed to their end and were not empty, as the start of their items' names. */
  private readonly folders = new Set<string>();
  private readonly options: EntriesOptions;
  private s3: S3 | undefined;

  constructor(options: EntriesOptions) {
    this.options = options;
  }

  /** `within` are the manifests that have led to the entry, and `base` is the URL of the last one. */
  async *items(text: string, within: string[] = [], base?: string): AsyncGenerator<Item> {
    const { troubles, web } = this.options;
    let name = within.at(-1) ?? text;
    try {
      const entry = parseEntry(text, base);
      name = entry.name;
      let items: Item[];
      if (entry.type === "web") items = [webItem(entry.url, web)];
      else if (entry.type === "s3") {
        this.s3 ??= new (await import("./s3.ts")).S3(this.options.aws);
        if (entry.key === "" || entry.key.endsWith("/"))
          return yield* this.bucketFolder(this.s3, entry.bucket, entry.key);
        items = [this.s3.item(entry.bucket, entry.key)];
      } else if (statOf(name)?.isDirectory()) {
        return yield* this.folder(path.join(name, "/"), [await this.localItems(`${escapePath(name)}/**`)]);
      } else {
        items = await this.localItems(entry.path);
        if (items.length === 0) await new Lister(this.options.dataPath).check([entry.path], troubles);
      }

      if (!entry.isManifest) return yield* items;
      const url = entry.type === "web" ? entry.url.href : name;
      for (const item of items) yield* this.manifest(item, within, entry.type === "local" ? undefined : url);
    } catch (error) {
      if (!(error instanceof Denied)) throw error;
      troubles.report(name, error.message);
    }
  }

  /** Whether an item that has not come up would have, if it were still there. */
  isGone(name: string): boolean {
    const folder = [...this.folders].find((one) => name.startsWith(one));
    if (folder === undefined) return false;
    return name.startsWith("s3://") ? this.options.match.test(name.replace(/^s3:\/\/[^/]+\//, "")) : !statOf(name);
  }

  close(): void {
    this.s3?.close();
  }

  private async localItems(pattern: string): Promise<Item[]> {
    const files = [...(await new Lister(this.options.dataPath).list([pattern])).values()];
    return files.sort((a, b) => byName(a.path, b.path)).map(localItem);
  }

  private bucketFolder(s3: S3, bucket: string, prefix: string): AsyncGenerator<Item> {
    const { attempts } = this.options;
    const name = `s3://${bucket}/${prefix}`;
    async function* pages(): AsyncGenerator<Item[]> {
      let token: string | undefined;
      do {
        const page = await attempts.run(name, (attempt) =>
          attempt.timed(s3.page(bucket, prefix, token, attempt.signal)),
        );
        yield page.items;
        token = page.next;
      } while (token);
    }
    return this.folder(name, pages());
  }

  private async *folder(name: string, pages: AsyncIterable<Item[]> | Item[][]): AsyncGenerator<Item> {
    const { match, troubles } = this.options;
    let isEmpty = true;
    for await (const page of pages) {
      const items = page.filter((item) => match.test(item.key ?? item.name));
      isEmpty &&= items.length === 0;
      yield* items;
    }
    if (isEmpty) troubles.warn(`there is nothing to read in ${name}`);
    else this.folders.add(name);
  }

  private async *manifest(item: Item, within: string[], base: string | undefined): AsyncGenerator<Item> {
    if (within.includes(item.name)) throw new Denied("the manifest names itself");
    if (within.length === MAX_NESTING) throw new Denied(`manifests are nested more than ${MAX_NESTING} deep`);
    const text = await this.options.attempts.run(item.name, (attempt) => textOf(item, attempt));
    for (const line of text.split("\n").map((one) => one.trim())) {
      if (line !== "" && !line.startsWith("#")) yield* this.items(line, [...within, item.name], base);
    }
  }
}

async function textOf(item: Item, attempt: Attempt): Promise<string> {
  const content = attempt.content(item);
  try {
    // Only the pages that are filled take memory.
    const bytes = await content.read(Buffer.allocUnsafeSlow(MAX_MANIFEST_BYTES + 1), 0);
    if (content.damage) throw new Denied(content.damage.message);
    if (bytes.length > MAX_MANIFEST_BYTES) throw new Denied("a manifest may have 64 MiB at most");
    return bytes.toString();
  } finally {
    await content.close();
  }
}
