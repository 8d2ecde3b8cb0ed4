import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { MessageJson } from "../../host/page/api.ts";
import { moment } from "../format.ts";
import { textOf } from "../json.ts";

const PREVIEW_LENGTH = 300;
const PREVIEW_FIELDS = 16;

/** A key of its own, because a message's `Uuid` may repeat. */
export interface Line {
  key: number;
  message: MessageJson;
}

export function Messages({ lines, onOpen }: { lines: Line[]; onOpen?(): void }): JSX.Element {
  return (
    <div class="card messages">
      {lines.map(({ key, message }) => (
        <Row key={key} message={message} onOpen={onOpen} />
      ))}
    </div>
  );
}

function Row({ message, onOpen }: { message: MessageJson; onOpen?(): void }): JSX.Element {
  const [isOpen, setOpen] = useState(false);
  const summary = useMemo(() => <Summary message={message} />, [message]);
  const { Severity = 7, Type } = message;
  const toggle = (event: Event): void => {
    const { open } = event.currentTarget as HTMLDetailsElement;
    setOpen(open);
    if (open) onOpen?.();
  };
  return (
    <details class={Severity <= 3 || Type === "error.decode" ? "bad" : Severity === 4 ? "warn" : ""} onToggle={toggle}>
      {summary}
      {isOpen && <pre>{JSON.stringify(message, null, 2)}</pre>}
    </details>
  );
}

function Summary({
  message: { Timestamp, Logger, Type, Payload, Fields = {} },
}: {
  message: MessageJson;
}): JSX.Element {
  const fields = Object.entries(Fields).filter(([, value]) => value !== "-");
  return (
    <summary>
      <time>{moment(Timestamp, 3)}</time>
      <span class="logger">{Logger}</span>
      <span class="content">
        {Type && <span class="type">{Type}</span>}
        {Payload && <span>{Payload.slice(0, PREVIEW_LENGTH)}</span>}
        {fields.slice(0, PREVIEW_FIELDS).map(([name, value]) => (
          <span key={name}>
            <span class="muted">{name}=</span>
            {textOf(value).slice(0, PREVIEW_LENGTH)}
          </span>
        ))}
      </span>
    </summary>
  );
}
