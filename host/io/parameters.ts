/** What each operation takes. A request is a script's own words, so nothing of it is used before it has passed here. */
import type tls from "node:tls";
import type { Operation } from "../../sandbox-api/io/protocol.ts";
import { type Options, type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { validate } from "../../sandbox-api/spec/validate.ts";
import { IoError } from "./io-error.ts";

/** Node's timers go no further. */
const LONGEST = "24d";

const text = option.string("", { required: true });
const count = option.integer("", { min: 0 });
const socket = option.integer("", { required: true });
const timeout = option.duration("", { default: "30s", min: "1ms", max: LONGEST });

const TLS = {
  ca: option.string(""),
  cert: option.string(""),
  key: option.string("", { secret: true }),
  server_name: option.string(""),
  insecure_skip_verify: option.boolean("", { default: false }),
};

const PARAMETERS = {
  read: { path: text, offset: count, length: count },
  read_text: { path: text, offset: count, length: count },
  stat: { path: text },
  list: { path: text },
  append: { path: text },
  write: { path: text },
  http: {
    url: text,
    method: text,
    headers: option.table("", option.string("", { secret: true }), { default: {} }),
    timeout,
    max_redirects: option.integer("", { default: 5, min: 0, max: 20 }),
    tls: option.record("", TLS, { default: {} }),
  },
  connect: { address: text, timeout, tls: option.record("", TLS) },
  udp: { address: text },
  send: { socket },
  receive: { socket, timeout: option.duration("", { min: "1ms", max: LONGEST }) },
  close: { socket },
  sleep: { duration: option.duration("", { required: true, max: LONGEST }) },
} satisfies { [Name in Operation]: Options };

export type ParametersOf<Name extends Operation> = OptionValues<(typeof PARAMETERS)[Name]>;

export function isOperation(name: unknown): name is Operation {
  return typeof name === "string" && Object.hasOwn(PARAMETERS, name);
}

export function readParameters<Name extends Operation>(operation: Name, json: string): ParametersOf<Name> {
  const { values, problems } = validate(PARAMETERS[operation], JSON.parse(json));
  if (problems[0]) throw new IoError("EINVAL", problems[0].message.trim());
  const { path = "" } = values as { path?: string };
  // Following a path costs a system call for each of its parts.
  if (path.length > 4096 || path.includes("\0")) throw new IoError("EINVAL", "the path is too long, or holds a NUL");
  return values;
}

export function tlsOptionsOf(options: OptionValues<typeof TLS>): tls.ConnectionOptions {
  const { ca, cert, key, server_name, insecure_skip_verify } = options;
  const name = server_name === undefined ? {} : { servername: server_name };
  return { ca, cert, key, ...name, rejectUnauthorized: !insecure_skip_verify };
}
