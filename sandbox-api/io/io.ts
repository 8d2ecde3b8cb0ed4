/** The global `io`. It only words requests: the host decides on them and carries them out. */
import { utf8Text } from "../bytes/utf8.ts";
import { describe } from "../message/describe.ts";
import { parse_json } from "../message/parse-json.ts";
import type { Setup } from "../runtime/protocol.ts";
import { scope } from "../runtime/scope.ts";
import { formatSize } from "../spec/quantity.ts";
import { MAX_PARAMETERS, type Operation } from "./protocol.ts";
import { enqueue, setUpQueue } from "./queue.ts";
import { socketOf } from "./socket.ts";
import type { Data, HttpResponse, Io } from "./types.ts";

const WITH_DATA: Operation[] = ["append", "write", "http", "send"];

export function makeIo({ role, limits }: Setup): Io {
  const { max_message_size, max_record_size } = limits;
  const isOffered = role === "inputScript" || role === "outputScript";
  setUpQueue(max_message_size);

  const copyOf = (data: unknown): Data => {
    if (typeof data !== "string" && !(data instanceof Uint8Array)) {
      throw new TypeError(`the data is ${describe(data)}; it must be a string or a Uint8Array`);
    }
    if (data.length > max_message_size) {
      throw new Error(`the data is larger than max_message_size (${formatSize(max_message_size)}); send it in parts`);
    }
    // The script may use its buffer again, and a view would cross with all that lies behind it.
    return typeof data === "string" ? data : new Uint8Array(data);
  };
  const ask = <T = void>(operation: Operation, parameters: object, data?: Data): Promise<T> => {
    if (!isOffered || scope.unit?.kind !== "script") throw new Error("io is for input and output scripts");
    if (scope.isLoading) throw new Error("io does not work while the module loads; use it in process_message");
    const json = JSON.stringify(parameters, (_key, value) => (typeof value === "bigint" ? Number(value) : value));
    if (json.length > MAX_PARAMETERS) throw new Error(`the options are larger than ${formatSize(MAX_PARAMETERS)}`);
    return enqueue(operation, json, WITH_DATA.includes(operation) ? copyOf(data) : "");
  };
  const opened = async (socket: Promise<number>): ReturnType<Io["connect"]> =>
    socketOf(await socket, ask, max_record_size);

  return Object.freeze<Io>({
    read: (path, range) => ask("read", { ...range, path }),
    read_text: (path, range) => ask("read_text", { ...range, path }),
    stat: (path) => ask("stat", { path }),
    list: (path) => ask("list", { path }),
    append: (path, data) => ask("append", { path }, data),
    write: (path, data) => ask("write", { path }, data),
    http(url, { body, method = body === undefined ? "GET" : "POST", ...options } = {}) {
      return responseOf(ask("http", { ...options, url, method }, body ?? ""));
    },
    connect(address, { tls, ...options } = {}) {
      return opened(ask("connect", { ...options, address, tls: tls === true ? {} : tls || undefined }));
    },
    udp: (address) => opened(ask("udp", { address })),
    sleep: (duration) => ask("sleep", { duration }),
  });
}

async function responseOf(answer: Promise<Omit<HttpResponse, "text" | "json">>): Promise<HttpResponse> {
  const response = await answer;
  const text = (): string => utf8Text(response.body).replace(/^\ufeff/, "");
  return { ...response, text, json: <T>() => parse_json(text()) as T };
}
