/** The process in which `hindcast decode` and `hindcast check` run sandboxes: a stage with no journal. */
import { throttled } from "../log.ts";
import type { ProbeRequests } from "../stage/protocol.ts";
import { send, serve } from "../stage/serve.ts";
import { faultsOf } from "./check.ts";
import { ProbeDecoder } from "./decoder.ts";

serve<ProbeRequests>(({ plans, hostname }, { verdicts }) => {
  const log = throttled((level, text) => send({ type: "log", level, text }));
  let decoder: ProbeDecoder | undefined;
  const theDecoder = (): ProbeDecoder => {
    decoder ??= new ProbeDecoder(plans[0]!, hostname, verdicts.get(plans[0]!.fingerprint), log);
    return decoder;
  };
  return {
    requests: {
      load: () => theDecoder().framing,
      decode: (work) => theDecoder().decode(work),
      async check(): Promise<string[][]> {
        const faults: string[][] = [];
        for (const plan of plans) faults.push(await faultsOf(plan, verdicts.get(plan.fingerprint)));
        return faults;
      },
    },
  };
});
