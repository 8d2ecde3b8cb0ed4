/** What the supervisor and a process of the page say to each other. */
import type { HostConfig } from "../config/host-config.ts";
import type { RunRequest, TailRequest } from "./api.ts";

/** Each errand's argument. */
export interface Errands {
  payloads: string | undefined;
  tail: TailRequest;
  source: string;
  modules: undefined;
  run: RunRequest;
}

export interface Errand<Name extends keyof Errands = keyof Errands> {
  name: Name;
  argument: Errands[Name];
  host: HostConfig;
}

export interface Answer {
  status: number;
  /** With status 200 it is JSON, and otherwise the reason. */
  text: string;
}
