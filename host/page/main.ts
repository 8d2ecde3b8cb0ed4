/** A process that does the page's work, so that none of it can stall the supervisor. It takes one errand at a time. */
import type { HostConfig } from "../config/host-config.ts";
import type { JournalReader } from "../journal/journal.ts";
import { openJournals } from "../journal/open.ts";
import { shown } from "../paths.ts";
import { loadCatalog } from "../plan/catalog.ts";
import { causeOf, UserError } from "../user-error.ts";
import type { TailRequest } from "./api.ts";
import { Board } from "./board.ts";
import type { Answer, Errand, Errands } from "./errands.ts";
import { tail } from "./tail.ts";
import type { Workbench } from "./workbench.ts";

const opened = new Map<string, Map<string, JournalReader>>();
let host: HostConfig;
let board: Board | undefined;
let workbench: Workbench | undefined;

async function journalsOf(queue: TailRequest["queue"]): Promise<Map<string, JournalReader>> {
  if (!opened.has(queue))
    opened.set(queue, (await openJournals(host, queue === "both" ? ["input", "analysis"] : [queue])).journals);
  return opened.get(queue)!;
}

/** Each returns JSON. */
const HANDLERS: { [Name in keyof Errands]: (argument: Errands[Name]) => Promise<string> } = {
  async payloads(cursor) {
    board ??= await Board.open(await journalsOf("analysis"));
    return JSON.stringify(await board.since(cursor));
  },
  tail: async (request) => tail(await journalsOf(request.queue), request),
  source: async (sandbox) =>
    JSON.stringify(await (await import("./source.ts")).sourceOf(sandbox, host, loadCatalog(host.run_path))),
  async modules() {
    const { modulesIn } = await import("./modules.ts");
    return JSON.stringify({ modules: modulesIn(loadCatalog(host.run_path)), folder: shown(host.run_path) });
  },
  async run(request) {
    workbench ??= new (await import("./workbench.ts")).Workbench(host, journalsOf);
    return workbench.run(request);
  },
};

process.on("disconnect", () => process.kill(process.pid, "SIGKILL"));
process.on("message", async (errand: Errand) => {
  ({ host } = errand);
  const handle = HANDLERS[errand.name] as (argument: unknown) => Promise<string>;
  const answer: Answer = await handle(errand.argument).then(
    (text) => ({ status: 200, text }),
    (error) => ({ status: error instanceof UserError ? 400 : 500, text: causeOf(error) }),
  );
  process.send!(answer, () => {});
});
process.send!("ready", () => {});
