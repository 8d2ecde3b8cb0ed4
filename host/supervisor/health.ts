import { placeOf } from "../config/config-file.ts";
import type { HostConfig } from "../config/host-config.ts";
import { parseHostPort } from "../net/address.ts";
import { listen } from "../net/listen.ts";
import { causeOf, UserError } from "../user-error.ts";

/** Answers `/healthz` at `[admin] listen`, for as long as the supervisor lives. */
export async function serveHealth({ admin, file }: HostConfig): Promise<void> {
  if (admin?.listen === undefined) return;
  const place = placeOf(file.places, ["admin", "listen"]);
  const { createServer } = await import("node:http");
  const server = createServer((request, response) => {
    const isHealth = request.url === "/healthz";
    response.writeHead(isHealth ? 200 : 404, { "content-type": "text/plain" }).end(isHealth ? "ok\n" : "not found\n");
  });
  try {
    await listen(server.unref(), parseHostPort(admin.listen));
  } catch (error) {
    throw new UserError(`${place}: ${causeOf(error)}`);
  }
}
