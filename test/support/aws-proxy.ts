import { listening } from "./receivers.ts";
import { serveUnreliably } from "./unreliable-server.ts";

// Spawned hosts inherit it.
process.env.AWS_EC2_METADATA_DISABLED = "true";

export const SECRET = "dummy-secret-key";
export const TOKEN = "dummy-session-token";
export const KEYS = { access_key_id: "dummy", secret_access_key: SECRET, session_token: TOKEN };

/** An error as the services give it. */
export function fault(__type, message = "planned", status = 400) {
  return { status, body: JSON.stringify({ __type, message }) };
}

/** Starts an emulator, and returns a function that calls it directly. That throws the emulator's errors. */
export async function emulate(server, service, contentType) {
  // On a busy machine, it could close a connection just as the next call is sent.
  server.keepAliveTimeout = 0;
  const address = await listening(server);
  const headers = {
    "content-type": contentType,
    "x-amz-date": "20240305T100000Z",
    authorization: "AWS4-HMAC-SHA256 Credential=dummy, SignedHeaders=host, Signature=none",
  };
  return async (operation, input) => {
    const response = await fetch(`http://${address}`, {
      method: "POST",
      headers: { ...headers, "x-amz-target": `${service}.${operation}` },
      body: JSON.stringify(input),
    });
    const body = await response.text();
    if (!response.ok) throw Object.assign(new Error(body), { status: response.status });
    return JSON.parse(body || "{}");
  };
}

/** `answer` gets the operation, its input and the region. `calls` has them all. */
export async function proxy(answer, at) {
  const calls = [];
  const server = await serveUnreliably(async ({ headers, body }) => {
    const operation = headers["x-amz-target"].split(".")[1];
    const call = { operation, input: JSON.parse(body), region: headers.authorization.split("/")[2] };
    calls.push(call);
    try {
      return { status: 200, body: JSON.stringify(await answer(call)) };
    } catch (error) {
      return { status: error.status ?? 500, body: error.message };
    }
  }, at);
  return { ...server, callsOf: (name) => calls.filter(({ operation }) => operation === name) };
}

export function refuse(type, message) {
  throw Object.assign(new Error(fault(type, message).body), { status: 400 });
}

/** Flat options as TOML. */
export function toml(options) {
  return Object.entries(options).reduce((text, [key, value]) => `${text}${key} = ${JSON.stringify(value)}\n`, "");
}
