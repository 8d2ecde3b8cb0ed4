/**
 * The runtime: the first code in every isolate, and the only code that talks to the host.
 *
 * The host makes each request in two calls. `begin` starts it; when that returns, V8 runs whatever promise jobs the script
 * has left; `end` then collects the outcome. So jobs are under the same limits as the call that queued them, and a promise
 * that never settles cannot keep the host waiting. A call that waits for `io` is put aside until `resume` brings results.
 */
import { settleRequests, takeRequests } from "../io/queue.ts";
import { installApi } from "./api.ts";
import { ORDINARY, THOROUGH } from "./collection.ts";
import { Fatal, faultOf, overrunFault } from "./fault.ts";
import { connectHost, type HostReference } from "./host.ts";
import { lockDown } from "./lockdown.ts";
import { attachMeter, beginCall, setLimits } from "./meter.ts";
import { setUpProduce, takeProduce } from "./produce.ts";
import type { Loaded, Methods, Reply, RoleName, Setup } from "./protocol.ts";
import { Analysis } from "./roles/analysis.ts";
import { Decoding } from "./roles/decoding.ts";
import { Encoding } from "./roles/encoding.ts";
import { InputScript } from "./roles/input-script.ts";
import { OutputScript } from "./roles/output-script.ts";
import { Script } from "./roles/script.ts";
import { loadUnits } from "./unit.ts";

type Role = {
  [Name in keyof Methods]?: (
    ...args: Parameters<Methods[Name]>
  ) => ReturnType<Methods[Name]> | Promise<ReturnType<Methods[Name]>>;
};

interface Call {
  outcome: Pick<Reply, "value" | "fault"> | undefined;
}

const ROLES: { [Name in RoleName]: new (setup: Setup) => Role } = {
  decoding: Decoding,
  inputScript: InputScript,
  analysis: Analysis,
  encoding: Encoding,
  outputScript: OutputScript,
};

const { gc } = globalThis as { gc?: (options?: object) => void };
const NEVER_SETTLED = { reason: "the script awaits a promise that nothing will ever settle" };

let role: Role = {};
let current: Call = { outcome: undefined };
let pending: Call | undefined;
let lastReply: Reply | undefined;

function load(setup: Setup): Loaded {
  setLimits(setup.limits);
  setUpProduce(setup);
  installApi(setup);
  lockDown();
  loadUnits(setup.units);
  role = new ROLES[setup.role](setup);
  const exports = role instanceof Script ? role.unit.exports : {};
  const framing = role instanceof Decoding ? { splitter: role.splitter, isBinary: role.isBinary } : undefined;
  const header = role instanceof Encoding ? role.header : undefined;
  return { config: cloneable(exports.config), hasState: exports.state !== undefined, framing, header };
}

/** A function in `config` could not cross to the host, which then could not say at which key it stands. */
function cloneable(value: unknown, depth = 0): unknown {
  if (typeof value === "function" || typeof value === "symbol") return `a ${typeof value}`;
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return [];
  return Object.fromEntries(depth > 0 ? [] : Object.entries(value).map(([key, item]) => [key, cloneable(item, 1)]));
}

function begin(method: keyof Methods, argument: never): void {
  beginCall();
  // isolated-vm holds on to the arguments and results of calls for as long as others are queued behind them.
  if (lastReply) lastReply.batch = lastReply.value = undefined;
  if (method === "resume") {
    current = pending ?? { outcome: { value: undefined, fault: undefined } };
    pending = undefined;
    settleRequests(argument);
    return;
  }
  const call: Call = { outcome: undefined };
  const succeed = (value: unknown): void => {
    call.outcome = { value, fault: undefined };
  };
  const failWith = (error: unknown): void => {
    call.outcome = { value: undefined, fault: error instanceof Fatal ? error.fault : faultOf(error) };
  };
  current = call;
  try {
    const result =
      method === "load"
        ? load(argument)
        : method === "collectGarbage"
          ? gc?.(argument ? THOROUGH : ORDINARY)
          : role[method]!(argument);
    if (result instanceof Promise) result.then(succeed, failWith);
    else succeed(result);
  } catch (error) {
    failWith(error);
  }
}

function end(): Reply {
  const overrun = overrunFault();
  const isPending = current.outcome === undefined && overrun === undefined;
  const { value, fault } = current.outcome ?? { value: undefined, fault: NEVER_SETTLED };
  if (isPending) pending = current;
  current.outcome = undefined;
  beginCall();
  lastReply = { ...takeProduce(), value, fault: overrun ?? fault, requests: takeRequests(), isPending };
  return lastReply;
}

export function start(control: SharedArrayBuffer, host: HostReference): { begin: typeof begin; end: typeof end } {
  attachMeter(new Int32Array(control));
  connectHost(host);
  return { begin, end };
}
