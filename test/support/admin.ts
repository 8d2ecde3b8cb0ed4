/** Asks a test's own host, at its admin server. */
import { once } from "node:events";
import http from "node:http";
import { text } from "node:stream/consumers";
import { until } from "./host.ts";

export const ADMIN = '[admin]\nlisten = "127.0.0.1:0"\n';

/** `host` is the running command, whose config has `ADMIN`. Unlike `fetch`, `ask` can send any header. */
export async function adminOf(host, token) {
  const [, origin] = await host.says(/admin server is at (http:\S+)\//);
  const ask = async (path, headers = token ? { authorization: `Bearer ${token}` } : {}, method = "GET") => {
    const [response] = await once(http.request(origin + path, { headers, method }).end(), "response");
    return { status: response.statusCode, headers: response.headers, body: await text(response) };
  };
  const status = async () => JSON.parse((await ask("/api/status")).body);
  /** Waits until a sandbox's status meets a condition, and returns it. */
  const sandbox = (name, condition = () => true) =>
    until(
      async () => (await status()).sandboxes.find((one) => one.name === name && condition(one)),
      `${name}: ${condition}`,
    );
  return { origin, ask, status, sandbox };
}
