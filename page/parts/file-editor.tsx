import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Editor } from "../editor.ts";

interface Props {
  /** By the name of each tab. */
  texts: { [file: string]: string };
  fault: { file: string; line: number } | undefined;
  onChange(file: string, text: string): void;
}

export function FileEditor({ texts, fault, onChange }: Props): JSX.Element {
  const box = useRef<HTMLDivElement>(null);
  const [editor, setEditor] = useState<Editor>();
  const [file, setFile] = useState(Object.keys(texts)[0]!);
  useEffect(() => {
    const parent = box.current!;
    const made = import("../editor.ts").then(({ Editor }) => new Editor(parent, onChange));
    made.then(setEditor);
    return () => void made.then((one) => one.destroy());
  }, []);
  useEffect(() => editor?.show(file, texts[file]!), [editor, file]);
  useEffect(() => editor?.mark(fault?.file === file ? fault.line : undefined), [editor, file, fault]);
  return (
    <div class="card file-editor">
      <div class="tabs">
        {Object.keys(texts).map((name) => (
          <button key={name} type="button" aria-pressed={name === file} onClick={() => setFile(name)}>
            {name} {fault?.file === name && <span class="dot bad" title="The fault is here" />}
          </button>
        ))}
      </div>
      <div class="editor" ref={box} />
      <p class="muted hint">Nothing here is saved, or reaches the pipeline. Esc and then Tab leaves the editor.</p>
    </div>
  );
}
