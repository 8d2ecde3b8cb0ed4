import type { JSX } from "preact";

export function FilterBox({ onInput }: { onInput(text: string): void }): JSX.Element {
  return (
    <input type="search" aria-label="Filter" placeholder="Filter" onInput={(e) => onInput(e.currentTarget.value)} />
  );
}
