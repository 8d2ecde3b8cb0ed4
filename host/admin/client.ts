import { once } from "node:events";
import http from "node:http";
import { json } from "node:stream/consumers";
import { shown } from "../paths.ts";
import { causeOf, codeOf, UserError } from "../user-error.ts";
import { socketAddress, socketFile } from "./socket.ts";
import type { Status } from "./status.ts";

const PATIENCE_SECONDS = 10;

/** Returns the function that asks the host on a `data_path` for its status. */
export function statusClient(dataPath: string): () => Promise<Status> {
  let socketPath: string | undefined;
  return async () => {
    const signal = AbortSignal.timeout(PATIENCE_SECONDS * 1000);
    try {
      socketPath ??= socketAddress(dataPath);
      const request = http.get({ socketPath, path: "/api/status", agent: false, signal });
      // An error after the response has begun ends its body too.
      const [response] = (await once(
        request.on("error", () => {}),
        "response",
      )) as [http.IncomingMessage];
      if (response.statusCode !== 200) throw new Error(`it has answered with status ${response.statusCode}`);
      return (await json(response)) as Status;
    } catch (error) {
      if (codeOf(error) === "ENOENT" || codeOf(error) === "ECONNREFUSED") {
        const advice = 'start one with "hindcast run", or name its config with -c';
        throw new UserError(`no host is running on data_path ${shown(dataPath)}; ${advice}`);
      }
      const cause = signal.aborted ? `no answer within ${PATIENCE_SECONDS} s` : causeOf(error);
      throw new UserError(`cannot ask the host at ${shown(socketFile(dataPath))}: ${cause}`);
    }
  };
}
