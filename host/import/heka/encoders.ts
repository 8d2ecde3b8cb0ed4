import type { Table } from "../../config/config-file.ts";
import { tableNameOf } from "../../plan/module-name.ts";
import { type Step, unlessEmpty } from "../draft.ts";
import type { Section } from "../section.ts";
import { partOf, scriptToPort, typeOf } from "./sections.ts";

export const FRAMED = "encoders.heka.framed_protobuf";

/** An output's `encoder_module` and its table. `framesByDefault` is what `use_framing` is for protobuf if it is unset. */
export function encodingOf(output: Section, root: Section, usual: string, framesByDefault = false): Table {
  const name = output.text("encoder");
  const { module, options } = name === undefined ? ({ module: usual } as Step) : encoderOf(partOf(root, name));
  if (!module.startsWith("encoders.heka.")) return { encoder_module: module, [tableNameOf(module)]: options };
  return { encoder_module: (output.take("use_framing") ?? framesByDefault) ? FRAMED : "encoders.heka.protobuf" };
}

function encoderOf(section: Section): Step {
  switch (typeOf(section)) {
    case "ProtobufEncoder":
      return { module: FRAMED };
    case "RstEncoder":
      return { module: "encoders.debug" };
    case "PayloadEncoder": {
      // Here a text gets a final newline unless it has one, which is what either setting is used for.
      section.pass("append_newlines");
      if (!section.take("prefix_ts")) return { module: "encoders.payload" };
      const timestamp_format = section.text("ts_format")?.trimEnd() ?? "[%Y/%b/%d:%H:%M:%S %z]";
      return { module: "encoders.text", options: { prefix_timestamps: true, timestamp_format, escape: false } };
    }
    case "ESJsonEncoder":
    case "ESLogstashV0Encoder": {
      section.note('documents have another layout; see "hindcast help encoders.elasticsearch"');
      const usual = `${typeOf(section) === "ESJsonEncoder" ? "heka" : "logstash"}-%{%Y.%m.%d}`;
      const index = (section.text("index") ?? usual).replace(/%\{(\w+)\}/g, "%$1%");
      return { module: "encoders.elasticsearch", options: { index, flatten: typeOf(section) === "ESJsonEncoder" } };
    }
  }
  const config = section.child("config");
  section.pass("script_type");
  return { module: scriptToPort(section, "modules"), options: unlessEmpty(config.pick(...config.keys)) };
}
