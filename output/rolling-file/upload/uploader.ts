import type { Upload } from "../ledger.ts";

/** One attempt at one file. */
export interface Parcel {
  /** The file's absolute path. */
  path: string;
  size: number;
  modifiedAt: number;
  /** No other file has it, on any host. */
  id: string;
  /** Its entry in the ledger. What is put in `note` comes back with the next attempt. */
  upload: Upload;
  /** Its name, and then those to take if the destination has another file of that name. */
  names: Generator<string, never>;
  signal: AbortSignal;
  /** Starts the timeout afresh. */
  progress(): void;
}

export interface Uploader {
  /** Resolves once the destination has the whole file. An earlier attempt may have got it there already. */
  upload(parcel: Parcel): Promise<void>;
  close?(): void;
}
