import type { ComponentChildren, JSX } from "preact";

export function Notice(props: { tone: "warn" | "bad"; text: string; children?: ComponentChildren }): JSX.Element {
  return (
    <div class={`notice ${props.tone}`} role="alert">
      <p>{props.text}</p>
      {props.children}
    </div>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): JSX.Element {
  return (
    <div class="empty">
      <b>{title}</b>
      <p>{children}</p>
    </div>
  );
}
