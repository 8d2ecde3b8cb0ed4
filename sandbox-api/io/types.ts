/** The types of the global `io`. */
import type { Value } from "../message/message.ts";

/** Seconds, or text such as `"500ms"`. */
export type Duration = number | string;

/** Text is sent as UTF-8. */
export type Data = string | Uint8Array;

/** In bytes. What lies past the end of the file is left out. */
export interface ByteRange {
  offset?: number;
  length?: number;
}

export interface FileInfo {
  type: "file" | "folder" | "other";
  size: number;
  modified: Date;
}

export interface FolderEntry {
  name: string;
  type: FileInfo["type"] | "link";
}

/** Certificates and keys are PEM text. */
export interface TlsOptions {
  /** The authorities to trust, in place of the usual ones. */
  ca?: string;
  cert?: string;
  key?: string;
  server_name?: string;
  insecure_skip_verify?: boolean;
}

export interface HttpOptions {
  /** By default GET, or POST with a body. */
  method?: string;
  headers?: { [name: string]: string };
  body?: Data;
  /** For all of it, redirects included. The default is 30 seconds. */
  timeout?: Duration;
  /** The default is 5. With 0, a redirect is returned as it is. */
  max_redirects?: number;
  tls?: TlsOptions;
}

export interface HttpResponse {
  status: number;
  /** The status is 2xx. */
  ok: boolean;
  /** After redirects. */
  url: string;
  /** By their names in lower case. The values of one that repeats are joined by ", ". */
  headers: { [name: string]: string | undefined };
  body: Uint8Array;
  text(): string;
  /** Integers beyond 2^53 are bigints. */
  json<T = Value>(): T;
}

export interface ConnectOptions {
  tls?: boolean | TlsOptions;
  /** For connecting, and for each write. The default is 30 seconds. */
  timeout?: Duration;
}

/** A read waits for ever, unless it has a `timeout`. After a timeout the socket can still be used. */
export interface Socket {
  /** Resolves once the system has the data. Over UDP it is one datagram. */
  write(data: Data): Promise<void>;
  /** The next bytes or datagram, or `undefined` at the end. */
  read(options?: { timeout?: Duration }): Promise<Uint8Array | undefined>;
  close(): Promise<void>;
}

export interface Connection extends Socket {
  /** The next line without its ending, or `undefined` at the end. */
  read_line(options?: { timeout?: Duration }): Promise<string | undefined>;
}

/** A failure is an `Error` with a `code`: the system's, such as `"ENOENT"`, or `"EDENIED"` for a missing grant. */
export interface Io {
  read(path: string, range?: ByteRange): Promise<Uint8Array>;
  read_text(path: string, range?: ByteRange): Promise<string>;
  /** `undefined` if there is no such file. */
  stat(path: string): Promise<FileInfo | undefined>;
  /** Sorted by name. */
  list(folder: string): Promise<FolderEntry[]>;
  /** Resolves once the data is on the disk. */
  append(path: string, data: Data): Promise<void>;
  /** Replaces the file: a reader finds the old content or the new, also after a power cut. */
  write(path: string, data: Data): Promise<void>;
  /** Resolves for any status. */
  http(url: string, options?: HttpOptions): Promise<HttpResponse>;
  /** TCP, to `"host:port"`. */
  connect(address: string, options?: ConnectOptions): Promise<Connection>;
  /** UDP, to and from `"host:port"` alone. */
  udp(address: string): Promise<Socket>;
  sleep(duration: Duration): Promise<void>;
}
