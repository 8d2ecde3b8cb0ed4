/** The view is in the address's fragment, as in `#/sandboxes/input.web`, so that a link or the back button leads to it. */
import { useEffect, useState } from "preact/hooks";

export const VIEWS = ["pipeline", "sandboxes", "charts", "tail", "workbench"] as const;

export type View = (typeof VIEWS)[number];

export function linkTo(view: View, subject = ""): string {
  return `#/${view}${subject && `/${encodeURIComponent(subject)}`}`;
}

export function useRoute(): { view: View; subject: string } {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => addEventListener("hashchange", () => setHash(location.hash)), []);
  const [, name, subject = ""] = hash.split("/");
  return { view: VIEWS.find((view) => view === name) ?? "pipeline", subject: decoded(subject) };
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
