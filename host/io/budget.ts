import { formatSize } from "../../sandbox-api/spec/quantity.ts";
import { IoError } from "./io-error.ts";

/** Counts more bytes into one result. It waits while others hold too much, and throws if the result is too large. */
export type Claim = (bytes: number) => Promise<void>;

/**
 * The host's memory for one script's results, until the script has them. Each result may have `maxSize`. When they have
 * that much together, only the oldest goes on growing, so they stay within twice that and cannot wait for each other.
 */
export class Budget {
  private readonly maxSize: number;
  /** In the order of their first claims. */
  private readonly held = new Map<object, number>();
  private total = 0;
  private freed = Promise.withResolvers<void>();

  constructor(maxSize: number) {
    this.maxSize = maxSize;
  }

  open(): { claim: Claim; release(): void } {
    const account = { isOpen: true };
    const claim: Claim = async (bytes) => {
      const size = (this.held.get(account) ?? 0) + bytes;
      if (size > this.maxSize) {
        throw new IoError("ETOOLARGE", `the result is larger than max_message_size (${formatSize(this.maxSize)})`);
      }
      const mustWait = (): boolean => this.total + bytes > this.maxSize && this.held.keys().next().value !== account;
      while (account.isOpen && mustWait()) await this.freed.promise;
      if (!account.isOpen) throw new IoError("ECLOSED", "nobody waits for the result");
      this.held.set(account, size);
      this.total += bytes;
    };
    const release = (): void => {
      account.isOpen = false;
      this.total -= this.held.get(account) ?? 0;
      this.held.delete(account);
      this.freed.resolve();
      this.freed = Promise.withResolvers();
    };
    return { claim, release };
  }
}

/** Bytes in a buffer of their own. One of Node's pooled buffers would cross into the isolate with its neighbours. */
export function ownBytes(chunks: Uint8Array[]): Uint8Array {
  const bytes = new Uint8Array(chunks.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return bytes;
}
