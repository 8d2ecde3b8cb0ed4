/** How hekad's sections name their types, and each other. */
import path from "node:path";
import { luaIsNotRun } from "../../hindsight/porting.ts";
import { fileNameOf } from "../draft.ts";
import type { Section } from "../section.ts";

/** A section without a `type` is named after it. So is a built-in plugin that is used but has no section. */
export function typeOf(section: Section): string {
  return section.text("type") ?? section.name;
}

/** The decoder, encoder or splitter that a plugin names. */
export function partOf(root: Section, name: string): Section {
  const part = root.child(name);
  part.isUsed = true;
  return part;
}

/** The name of a sandbox's Lua file if it is one that Heka ships, without its folder and ending. */
export function stockScriptOf(section: Section, folder: string): string {
  section.pass("script_type");
  const { dir, name } = path.parse(section.text("filename") ?? "");
  return path.basename(dir) === folder ? name : "";
}

/** The script that the user has to write. Until then `hindcast check` misses it, so nothing runs without it. */
export function scriptToPort(section: Section, folder: string): string {
  const lua = section.text("filename");
  const script = `${fileNameOf(lua ? path.parse(lua).name : section.name)}.ts`;
  const advice = `write run/${folder}/${script}`;
  if (lua) section.note(`${luaIsNotRun(lua)}; then ${advice}`, "filename");
  else if (!section.has("type") && !/[DE]\w+coder$/.test(section.name))
    section.note(`there is no such section; ${advice}`);
  else section.abandon(`nothing here does the job of ${typeOf(section)}; ${advice}`);
  return script;
}
