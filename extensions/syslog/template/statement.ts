/** The ways to give a template: its string, a built-in one's name, or its whole statement from rsyslog.conf. */
import { type Piece, type Property, propertyName, stringPieces, templateError, unescaped } from "./syntax.ts";

const TEXT = "%msg:::sp-if-no-1st-sp%%msg%";
const RFC_5424 = "<%PRI%>1 %TIMESTAMP:::date-rfc3339% %HOSTNAME% %APP-NAME% %PROCID% %MSGID% %STRUCTURED-DATA% %msg%";

const BUILT_IN = new Map([
  ["RSYSLOG_FileFormat", `%TIMESTAMP:::date-rfc3339% %HOSTNAME% %syslogtag%${TEXT}`],
  ["RSYSLOG_TraditionalFileFormat", `%TIMESTAMP% %HOSTNAME% %syslogtag%${TEXT}`],
  ["RSYSLOG_SysklogdFileFormat", `%TIMESTAMP% %HOSTNAME% %syslogtag%${TEXT}`],
  ["RSYSLOG_ForwardFormat", `<%PRI%>%TIMESTAMP:::date-rfc3339% %HOSTNAME% %syslogtag:1:32%${TEXT}`],
  ["RSYSLOG_TraditionalForwardFormat", `<%PRI%>%TIMESTAMP% %HOSTNAME% %syslogtag:1:32%${TEXT}`],
  ["RSYSLOG_SyslogProtocol23Format", RFC_5424],
  ["RSYSLOG_SyslogRFC5424Format", RFC_5424],
]);

const LEGACY = /^\s*\$template\s+[^,]+,\s*"(.*)"\s*(?:,\s*(\w+)\s*)?$/is;
const CALL = /#.*|(\w+)\s*\(((?:"(?:[^"\\]|\\.)*"|[^")])*)\)/g;
const PARAMETER = /([\w.]+)\s*=\s*"((?:[^"\\]|\\.)*)"/g;

/** The switches of a list's `property()` that change how a line is read, and their names in a string. */
const SWITCHES = {
  spifno1stsp: "sp-if-no-1st-sp",
  fixedwidth: "fixed-width",
  "date.inutc": "date-utc",
  "position.relativetoend": "pos-end-relative",
};

type Settings = { [name: string]: string | undefined };

export function templatePieces(template: string): Piece[] {
  const legacy = LEGACY.exec(template);
  if (legacy) return withOption(stringPieces(legacy[1]!), legacy[2]?.toLowerCase());
  if (/^\s*template\s*\(/.test(template)) return statementPieces(template);
  if (/^RSYSLOG_\w+$/.test(template) && !BUILT_IN.has(template)) {
    throw templateError(`${template} is unknown; give its string, or one of ${[...BUILT_IN.keys()].join(", ")}`);
  }
  return stringPieces(BUILT_IN.get(template) ?? template);
}

function statementPieces(statement: string): Piece[] {
  const calls = [...statement.matchAll(CALL)].filter(([, name]) => name !== undefined);
  const [head = {}, ...items] = calls.map((call) => parametersOf(call[2]!));
  if (head["option.jsonf"] === "on" || head.type === "subtree") {
    throw templateError("writes JSON; read that with decoders.json");
  }
  const pieces = head.string === undefined ? items.map(listPiece) : stringPieces(head.string);
  return withOption(
    pieces,
    ["json", "sql", "stdsql"].find((name) => head[`option.${name}`] === "on"),
  );
}

function parametersOf(text: string): Settings {
  return Object.fromEntries([...text.matchAll(PARAMETER)].map(([, name, value]) => [name!.toLowerCase(), value]));
}

function listPiece(given: Settings): Piece {
  const { name, value = "", dateformat, format, outname } = given;
  if (name === undefined) {
    return format === "jsonf" ? `"${outname}": ${JSON.stringify(unescaped(value))}` : unescaped(value);
  }
  const switches = Object.entries(SWITCHES).flatMap(([key, option]) => (given[key] === "on" ? option : []));
  return {
    written: `property(name="${name}")`,
    name: propertyName(name),
    from: Number(given["position.from"]) || undefined,
    to: Number(given["position.to"]) || undefined,
    isExtract: "regex.expression" in given || "field.number" in given,
    options: [...switches, format ?? "", dateformat ? `date-${dateformat}` : ""],
    outname,
  };
}

/** An option of a template holds for each of its properties. */
function withOption(pieces: Piece[], option: string | undefined): Piece[] {
  const add = (property: Property): Property => ({ ...property, options: [...property.options, option!] });
  return pieces.map((piece) => (typeof piece === "string" || option === undefined ? piece : add(piece)));
}
