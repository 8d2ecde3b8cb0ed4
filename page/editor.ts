/** The code editor. It is most of the page's weight, so only the workbench loads it. */
import { defaultKeymap, history, historyKeymap, indentWithTab } from "@codemirror/commands";
import { javascript } from "@codemirror/lang-javascript";
import {
  bracketMatching,
  HighlightStyle,
  indentOnInput,
  StreamLanguage,
  syntaxHighlighting,
} from "@codemirror/language";
import { toml } from "@codemirror/legacy-modes/mode/toml";
import { Compartment, EditorState } from "@codemirror/state";
import { Decoration, EditorView, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";

const COLOURS = HighlightStyle.define([
  { tag: [tags.keyword, tags.modifier], color: "var(--keyword)" },
  { tag: [tags.string, tags.regexp], color: "var(--good)" },
  { tag: [tags.number, tags.bool, tags.null, tags.atom], color: "var(--warn)" },
  { tag: [tags.function(tags.variableName), tags.typeName], color: "var(--name)" },
  { tag: tags.comment, color: "var(--muted)", fontStyle: "italic" },
]);

const THEME = EditorView.theme({
  "&": { height: "100%", fontSize: "13px" },
  "&.cm-focused": { outline: "none" },
  ".cm-scroller": { fontFamily: "var(--mono)", lineHeight: "1.55" },
  ".cm-content": { caretColor: "var(--text)", padding: "10px 0" },
  ".cm-gutters": { background: "var(--surface)", color: "var(--muted)", border: "none", padding: "0 6px" },
  ".faulty": { background: "color-mix(in srgb, var(--bad) 16%, transparent)" },
});

/** Shows one file at a time, and remembers each one's selection and undo history. */
export class Editor {
  private readonly view: EditorView;
  private readonly states = new Map<string, EditorState>();
  private readonly fault = new Compartment();
  private readonly onChange: (file: string, text: string) => void;
  private file: string | undefined;

  constructor(parent: HTMLElement, onChange: (file: string, text: string) => void) {
    this.onChange = onChange;
    // In a shadow root its styles need no <style> element, which the page's security policy forbids.
    const root = parent.attachShadow({ mode: "open" });
    this.view = new EditorView({ parent: root, root });
  }

  show(file: string, text: string): void {
    if (this.file !== undefined) this.states.set(this.file, this.view.state);
    this.file = file;
    this.view.setState(this.states.get(file) ?? this.stateOf(file, text));
  }

  mark(line: number | undefined): void {
    const { doc } = this.view.state;
    const marks = line && line <= doc.lines ? [Decoration.line({ class: "faulty" }).range(doc.line(line).from)] : [];
    this.view.dispatch({ effects: this.fault.reconfigure(EditorView.decorations.of(Decoration.set(marks))) });
  }

  destroy(): void {
    this.view.destroy();
  }

  private stateOf(file: string, doc: string): EditorState {
    // The workbench takes this key for running.
    const keys = defaultKeymap.filter(({ key }) => key !== "Mod-Enter");
    const extensions = [
      file === "config" ? StreamLanguage.define(toml) : javascript({ typescript: true }),
      [lineNumbers(), history(), indentOnInput(), bracketMatching(), syntaxHighlighting(COLOURS), THEME],
      keymap.of([...keys, ...historyKeymap, indentWithTab]),
      this.fault.of([]),
      EditorState.transactionExtender.of(({ docChanged }) =>
        docChanged ? { effects: this.fault.reconfigure([]) } : null,
      ),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": file }),
      EditorView.updateListener.of(({ docChanged, state }) => docChanged && this.onChange(file, state.doc.toString())),
    ];
    return EditorState.create({ doc, extensions });
  }
}
