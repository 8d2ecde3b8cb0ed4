/** The JSON that the page and the host exchange, apart from the status. The browser's code imports only these types. */

export type Stage = "input" | "analysis" | "output";

/** A message as `hindcast cat` prints it. */
export interface MessageJson {
  Uuid?: string;
  Timestamp: string;
  Type?: string;
  Logger?: string;
  Severity?: number;
  Payload?: string;
  Hostname?: string;
  Fields?: { [name: string]: unknown };
}

export interface Payload {
  sandbox: string;
  name: string;
  type: string;
  time: string;
  text: string;
  /** `text` is only its start. */
  is_cut: boolean;
}

export interface Alert {
  sandbox: string;
  id: string;
  is_firing: boolean;
  time: string;
  text: string;
}

export interface Injections {
  payloads: Payload[];
  alerts: Alert[];
}

export interface PayloadsAnswer extends Injections {
  cursor: string;
  /** `payloads` are all that there are, and not only those that have changed since the request's cursor. */
  is_whole: boolean;
  /** It has more of the journal to search. */
  is_searching: boolean;
}

export interface TailRequest {
  matcher: string;
  queue: "input" | "analysis" | "both";
  limit: number;
  cursor?: string;
}

export interface TailAnswer {
  messages: MessageJson[];
  cursor: string;
  /** How many messages it did not look at, all older than those that it gives. */
  skipped: number;
}

/** What the workbench edits. */
export interface Draft {
  stage: Stage;
  /** TOML. */
  config: string;
  /** Scripts, by their path in the run directory. */
  files: { [path: string]: string };
}

export interface Source extends Draft {
  /** The run directory, as it stands in front of a path in an error. */
  folder: string;
}

export interface RunRequest extends Draft {
  /** The sandbox that the draft began as. */
  sandbox?: string;
  lines?: string;
  /** The input whose decoders make messages of `lines`. */
  through?: string;
  last: number;
}

export interface RunAnswer extends Injections {
  messages: MessageJson[];
  records: string[];
  logs: { level: string; text: string }[];
  state?: string;
  stopped?: string;
  counts: { read: number; processed: number; failures: number; injected: number };
  seconds: number;
}

export interface Module {
  name: string;
  kind: "decoder" | "analysis";
  summary: string;
  /** A config to start from, and lines that it can read. */
  config: string;
  lines?: string;
}

export interface ModulesAnswer {
  modules: Module[];
  /** As in a `Source`. */
  folder: string;
}
