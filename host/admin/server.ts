/** Serves `ROUTES` on a Unix socket in `data_path`, for its owner alone, and behind the guard at `[admin] listen`. */
import fs from "node:fs";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import os from "node:os";
import { placeOf } from "../config/places.ts";
import { listenHost, parseHostPort } from "../net/address.ts";
import { listen } from "../net/listen.ts";
import { shown } from "../paths.ts";
import { causeOf, UserError } from "../user-error.ts";
import { guard, isLoopback, type Policy } from "./guard.ts";
import { HttpError, type Observed, type Route, sendText } from "./route.ts";
import { ROUTES } from "./routes.ts";
import { socketAddress, socketFile } from "./socket.ts";

const MAX_CONNECTIONS = 256;
const HEADERS = new Map([
  ["cache-control", "no-store"],
  ["x-content-type-options", "nosniff"],
]);

/** Only once `data_path` is this host's. Returns the function that ends it. */
export async function serveAdmin(observed: Observed): Promise<() => void> {
  const servers = [await serveTcp(observed), await serveSocket(observed)];
  return () => {
    for (const server of servers) server?.close().closeAllConnections();
  };
}

async function serveTcp(observed: Observed): Promise<Server | undefined> {
  const { admin, hostname, file } = observed.host;
  if (admin?.listen === undefined) return undefined;
  const address = parseHostPort(admin.listen, "listen", listenHost());
  const names = [address.host, hostname, os.hostname(), ...admin.allowed_hosts];
  const policy: Policy = { isLoopback: false, token: admin.token, names };
  const server = serverFor(observed, policy);
  const place = await listen(server, address).catch((error) => {
    throw new UserError(`${placeOf(file.places, ["admin", "listen"])}: ${causeOf(error)}`);
  });
  policy.isLoopback = isLoopback((server.address() as AddressInfo).address);
  if (policy.isLoopback || policy.token) observed.log("info", `the admin server is at http://${place}/`);
  else observed.log("warn", `${place} is not loopback and [admin] has no token, so it serves only the health checks`);
  return server;
}

/** Some file systems have no sockets. The pipeline runs without one. */
async function serveSocket(observed: Observed): Promise<Server | undefined> {
  const { data_path } = observed.host;
  const server = serverFor(observed, undefined);
  try {
    const path = socketAddress(data_path);
    fs.rmSync(path, { force: true });
    await listen(server, { path });
    fs.chmodSync(path, 0o600);
    return server;
  } catch (error) {
    server.close();
    observed.log("warn", `"hindcast top" will not work without ${shown(socketFile(data_path))}: ${causeOf(error)}`);
    return undefined;
  }
}

function serverFor(observed: Observed, policy: Policy | undefined): Server {
  const server = createServer(async (request, response) => {
    try {
      await dispatch(request, response.setHeaders(HEADERS), observed, policy);
    } catch (error) {
      const refusal = refusalFor(error, observed);
      if (response.headersSent) return void response.destroy();
      response.statusCode = refusal.status;
      for (const [name, value] of Object.entries(refusal.headers)) response.setHeader(name, value!);
      sendText(response, `${refusal.message}\n`);
    }
  });
  server.maxConnections = MAX_CONNECTIONS;
  // As when the process is out of descriptors. `listen` has its own handler for the first error.
  return server.on("error", (error) => observed.log("debug", `the admin server: ${causeOf(error)}`)).unref();
}

async function dispatch(
  request: IncomingMessage,
  response: ServerResponse,
  observed: Observed,
  policy: Policy | undefined,
): Promise<void> {
  const url = URL.parse(`http://localhost${request.url}`);
  if (!url) throw new HttpError(400, "the path is malformed");
  const method = request.method === "HEAD" ? "GET" : request.method;
  const routes = ROUTES.filter((route) => covers(route, url.pathname));
  const route = routes.find((one) => (one.method ?? "GET") === method);
  if (policy && !route?.isOpen) guard(request.headers, policy);
  if (route) return route.handle({ ...observed, request, response, url });
  const allow = [...new Set(routes.map((one) => one.method ?? "GET, HEAD"))].join(", ");
  throw allow ? new HttpError(405, `this path takes ${allow}`, { allow }) : new HttpError(404, "not found");
}

function covers({ path }: Route, asked: string): boolean {
  return path.endsWith("*") ? asked.startsWith(path.slice(0, -1)) : asked === path;
}

function refusalFor(error: unknown, { log }: Observed): HttpError {
  if (error instanceof HttpError) return error;
  if (error instanceof UserError) return new HttpError(400, error.message);
  log("error", `the admin server has failed: ${(error as Error).stack ?? error}`);
  return new HttpError(500, "the host has failed to answer; its log says why");
}
