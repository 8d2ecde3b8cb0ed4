/** Carries out one script's requests, under its grants. */
import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { IoRequest, IoResult, Operation } from "../../sandbox-api/io/protocol.ts";
import type { Data } from "../../sandbox-api/io/types.ts";
import type { Settings } from "../plan/plan.ts";
import type { StageSetup } from "../stage/protocol.ts";
import { causeOf, codeOf } from "../user-error.ts";
import type { Claim } from "./budget.ts";
import { Files } from "./files.ts";
import { HttpClient } from "./http.ts";
import { NetGrants } from "./net-grants.ts";
import { type ParametersOf, readParameters } from "./parameters.ts";
import { PathGrants } from "./path-grants.ts";
import { Sockets } from "./sockets.ts";

const MAX_ERROR = 1000;
/** The names under which a script knows them, where those differ. */
const SHOWN: { [Name in Operation]?: string } = { send: "socket.write", receive: "socket.read", close: "socket.close" };

type Handlers = {
  [Name in Operation]: (parameters: ParametersOf<Name>, data: Data, claim: Claim) => Promise<unknown>;
};

export class Operations {
  private readonly handlers: Handlers;
  private readonly closing = new AbortController();

  /** `name` tells this script from every other, also among the workers of one output. */
  static async open(
    name: string,
    { allow_read = [], allow_write = [], allow_net = [] }: Settings,
    { dataPath, codePaths }: StageSetup,
  ): Promise<Operations> {
    const readable = await PathGrants.of("allow_read", allow_read, dataPath);
    const writable = await PathGrants.of("allow_write", allow_write, dataPath, codePaths);
    return new Operations(new Files(readable, writable, name), new NetGrants(allow_net));
  }

  private constructor(files: Files, peers: NetGrants) {
    const { signal } = this.closing;
    const client = new HttpClient(peers);
    const sockets = new Sockets(peers);
    setMaxListeners(0, signal);
    signal.addEventListener("abort", () => {
      client.close();
      sockets.closeAll();
    });
    this.handlers = {
      read: ({ path, ...range }, _data, claim) => files.read(path, range, claim),
      async read_text({ path, ...range }, _data, claim): Promise<string> {
        return new TextDecoder("utf-8", { ignoreBOM: true }).decode(await files.read(path, range, claim));
      },
      stat: ({ path }) => files.stat(path),
      list: ({ path }, _data, claim) => files.list(path, claim),
      append: ({ path }, data) => files.append(path, data),
      write: ({ path }, data) => files.write(path, data),
      http: (parameters, body, claim) => client.request(parameters, body, claim),
      connect: (parameters) => sockets.connect(parameters),
      udp: ({ address }) => sockets.udp(address),
      send: ({ socket }, data) => sockets.use(socket, (channel) => channel.send(data)),
      receive: ({ socket, timeout }) => sockets.use(socket, (channel) => channel.receive(timeout)),
      close: ({ socket }) => sockets.close(socket),
      sleep: ({ duration }) => sleep(duration * 1000, undefined, { signal }),
    };
  }

  /** It never rejects. */
  async perform({ id, operation, parameters: json, data }: IoRequest, claim: Claim): Promise<IoResult> {
    let subject = "";
    try {
      const parameters = readParameters(operation, json);
      subject = subjectOf(parameters);
      return { id, value: await this.handlers[operation](parameters as never, data, claim), error: undefined };
    } catch (error) {
      const message = `${SHOWN[operation] ?? `io.${operation}`}(${subject}): ${causeOf(error)}`.slice(0, MAX_ERROR);
      return { id, value: undefined, error: { message, code: codeOf(error) } };
    }
  }

  close(): void {
    this.closing.abort();
  }
}

/** Of a URL only the origin is shown, because the rest may hold a secret. */
function subjectOf(parameters: object): string {
  const { path, address, url = "" } = parameters as { [key: string]: string | undefined };
  const subject = path ?? address ?? URL.parse(url)?.origin;
  return subject === undefined || subject === "null" ? "" : JSON.stringify(subject.slice(0, 300));
}
