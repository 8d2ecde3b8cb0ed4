import type { Table } from "../../config/config-file.ts";
import type { Step } from "../draft.ts";
import type { Section } from "../section.ts";
import { fieldName, kindOf, scriptToWrite, settingsOf } from "./component.ts";

const DROPPING = ["clause", "match", "timestamp_range", "validate"].map((name) => `filters.${name}`);

export function onlyDrops({ module }: Step): boolean {
  return DROPPING.includes(module);
}

const step = (name: string, options: Table): Step[] => [{ module: `filters.${name}`, options }];

const literal = (text: string): string => text.replaceAll("%", "%%");

export function stepsOf(filter: Section): Step[] {
  const config = filter.child("config");
  const field = (key: string): string => fieldName(config.text(key) ?? "");
  const fields = (): string[] => config.list("Fields").map(fieldName);
  /** Of a list in which each value is followed by the field that gets it. */
  const assignments = (key: string, valueFor: (text: string) => string): [string, string][] =>
    config.list(key).flatMap((name, index, all) => (index % 2 ? [[fieldName(name), valueFor(all[index - 1]!)]] : []));

  switch (kindOf(filter)) {
    case "passthrough":
      return [];
    case "clausefilter":
      return step("clause", { clause: config.take("Clause") ?? "" });
    case "timestamprange": {
      const bounds = { start: config.take("StartDatetime"), end: config.take("EndDatetime") };
      if (Object.values(bounds).includes("now")) filter.note('give a time in place of "now"');
      return step("timestamp_range", { ...bounds, field: field("Field"), timestamp_format: "unix" });
    }
    case "notnull":
      return step("validate", { fields: Object.fromEntries(fields().map((name) => [name, "."])) });
    case "regexmatch": {
      const expressions = config.list("Regexs");
      const isInverted = config.take("InvertMatch") === true;
      return config.list("Fields").flatMap((name, index) => {
        const expression = expressions[index] ?? "";
        if (!isInverted) return step("validate", { fields: { [fieldName(name)]: expression } });
        const escaped = expression.replace(/\\.|\//gs, (piece) => (piece === "/" ? "\\/" : piece));
        return step("match", { drop: `Fields[${name}] =~ /${escaped}/` });
      });
    }
    case "stringmatch": {
      const name = JSON.stringify(field("Field"));
      const any = `(or ${config
        .list("Strings")
        .map((text) => `(${name} ${JSON.stringify(text)})`)
        .join(" ")})`;
      return step("clause", { clause: config.take("InvertMatch") === true ? any : `(not ${any})` });
    }
    case "clearfields":
      return step("remove", { fields: fields() });
    case "partialclone":
      return step("keep", { fields: fields() });
    case "concatenate": {
      const template = fields()
        .map((name) => `%${name}%`)
        .join(literal(config.text("Separator") ?? ""));
      return step("set", { message_fields: { [field("Target")]: template } });
    }
    case "replacefields": {
      const copies = assignments("CopyFields", (name) => `%${fieldName(name)}%`);
      return step("set", { message_fields: Object.fromEntries([...copies, ...assignments("ReplaceFields", literal)]) });
    }
    default:
      return [{ module: scriptToWrite(filter, "modules"), options: settingsOf(filter) }];
  }
}
