import { once } from "node:events";
import { placeOf } from "../config/config-file.ts";
import type { HostConfig } from "../config/host-config.ts";
import { causeOf, UserError } from "../user-error.ts";

/** Answers `/healthz` at `[admin] listen`, for as long as the supervisor lives. */
export async function serveHealth({ admin, file }: HostConfig): Promise<void> {
  if (admin?.listen === undefined) return;
  const place = placeOf(file.places, ["admin", "listen"]);
  const [, host, port] = /^\[?(.*?)\]?:(\d+)$/.exec(admin.listen) ?? [];
  if (port === undefined)
    throw new UserError(`${place}: listen is "${admin.listen}"; it must be like "127.0.0.1:5580"`);
  const { createServer } = await import("node:http");
  const server = createServer((request, response) => {
    const isHealth = request.url === "/healthz";
    response.writeHead(isHealth ? 200 : 404, { "content-type": "text/plain" }).end(isHealth ? "ok\n" : "not found\n");
  });
  try {
    await once(server.listen(Number(port), host || "127.0.0.1").unref(), "listening");
  } catch (error) {
    throw new UserError(`${place}: cannot listen on ${admin.listen}: ${causeOf(error)}`);
  }
}
