import type { JSX } from "preact";
import type { HostStatus } from "../../host/admin/status.ts";
import type { ModulesAnswer } from "../../host/page/api.ts";
import { useFetched, usePolled } from "../host.ts";
import { Notice } from "../parts/notice.tsx";
import { linkTo } from "../route.ts";
import { NEW_SCRIPTS, type Start, startOf } from "../starts.ts";
import { Bench } from "./bench.tsx";

/** By subject, so that edits outlive a look at another view. */
const edited = new Map<string, Start>();
let lastSubject = "new analysis";

export function Workbench({ host, subject }: { host: HostStatus; subject: string }): JSX.Element {
  lastSubject = subject || lastSubject;
  const chosen = lastSubject;
  const { value: catalog, error } = useFetched<ModulesAnswer>("modules");
  const start = usePolled(
    `${chosen} ${!!catalog}`,
    async () => catalog && (edited.get(chosen) ?? startOf(chosen, catalog)),
    () => undefined,
  );
  const namesOf = (kind: string): string[] =>
    catalog?.modules.filter((one) => one.kind === kind).map(({ name }) => name) ?? [];
  const groups = {
    "A new script": [...NEW_SCRIPTS.keys()],
    Sandboxes: host.sandboxes.map(({ name }) => name),
    "Stock analyses": namesOf("analysis"),
    Decoders: namesOf("decoder"),
  };
  const choose = (event: Event): void => {
    location.hash = linkTo("workbench", (event.currentTarget as HTMLSelectElement).value);
  };
  const needsIo = host.sandboxes.some(({ name, stage, script }) => name === chosen && stage !== "analysis" && script);
  const problem = error ?? start.error;
  return (
    <>
      <div class="toolbar">
        <h1>Workbench</h1>
        <select aria-label="Start from" value={chosen} onChange={choose}>
          {Object.entries(groups).map(([label, names]) => (
            <optgroup key={label} label={label}>
              {names.map((name) => (
                <option key={name}>{name}</option>
              ))}
            </optgroup>
          ))}
        </select>
        <span class="muted grow">{catalog?.modules.find(({ name }) => name === chosen)?.summary}</span>
      </div>
      {problem && <Notice tone="bad" text={problem} />}
      {needsIo && <Notice tone="warn" text="Its own script needs io, so only its chain runs here." />}
      {start.value && (
        <Bench
          key={chosen}
          start={start.value}
          inputs={host.sandboxes.filter(({ stage }) => stage === "input").map(({ name }) => name)}
          onEdit={(draft) => edited.set(chosen, draft)}
        />
      )}
    </>
  );
}
