/** What the workbench begins with: a sandbox, a stock module, or a new script. */
import type { Module, Source } from "../host/page/api.ts";
import { ask, Refusal } from "./host.ts";

export interface Start extends Source {
  sandbox?: string;
  lines?: string;
}

const ANALYSIS = `export const config = { message_matcher: "TRUE" };
export const state = { counts: new Map<string, number>() };

export function process_message(): void {
  const key = String(read_message("Logger"));
  state.counts.set(key, (state.counts.get(key) ?? 0) + 1);
}

export function timer_event(): void {
  const rows = [...state.counts]
    .map(([key, count]) => ({ key, count }))
    .sort((a, b) => b.count - a.count);
  inject_payload("json", "counts", JSON.stringify(rows));
}
`;

const DECODER = `export function decode(data: string): string | undefined {
  const [name, value] = data.split("=");
  if (!name || !value) return 'expected "name=value"';
  inject_message({ Type: "pair", Fields: { [name]: value } });
}
`;

export const NEW_SCRIPTS = new Map<string, Omit<Start, "folder">>([
  ["new analysis", { stage: "analysis", config: 'filename = "draft.ts"\n', files: { "analysis/draft.ts": ANALYSIS } }],
  [
    "new decoder",
    {
      stage: "input",
      config: 'decoder_module = "decoders.draft"\n',
      files: { "modules/decoders/draft.ts": DECODER },
      lines: "colour=green\nsize=large\nno pair\n",
    },
  ],
]);

export async function startOf(
  subject: string,
  { modules, folder }: { modules: Module[]; folder: string },
): Promise<Start> {
  const fresh = NEW_SCRIPTS.get(subject);
  if (fresh) return { ...fresh, folder };
  if (/^(?:input|analysis|output)\./.test(subject))
    return { ...(await ask<Source>(`source?sandbox=${encodeURIComponent(subject)}`)), sandbox: subject };
  const module = modules.find(({ name }) => name === subject);
  if (!module) throw new Refusal(`There is no sandbox or module ${subject}.`);
  const { kind, config, lines } = module;
  return { stage: kind === "decoder" ? "input" : "analysis", config, files: {}, folder, lines };
}
