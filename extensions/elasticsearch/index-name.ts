import { text_template } from "@hindcast/template";
import { time_formatter } from "@hindcast/time";
import { type Message, OptionError, utf8_length } from "hindcast/sandbox";

const MAX_BYTES = 255;
const FORBIDDEN = /[\\/*?"<>|,#:\s\p{Cc}\p{Cs}]/gu;
/** Read as `%name%`, it would silently give nothing. */
const STRAY_DATE = /(?:^|[^\w%\]])%[YymdHGVjF](?![A-Za-z0-9])/;

/** Compiles the option `index`. Whatever a message holds, the result is a name that Elasticsearch takes. */
export function indexNamer(source: string, tz: string | undefined): (message: Message) => string {
  const parts = source.split(/%\{([^}]*)\}/).map((part, at) => (at % 2 === 0 ? textPart(part) : bracedPart(part, tz)));
  if (source === "" || /^[-_+]/.test(source)) refuse("it must not be empty, or begin with -, _ or +");
  // A name that begins with a dot is hidden or the system's own, so only the config may ask for one.
  const badStart = source.startsWith(".") ? /^\.{1,2}$/ : /^[-_+.]|^$/;

  return (message) => {
    let name = "";
    for (const part of parts) name += part(message);
    name = name.toLowerCase().replace(FORBIDDEN, "_");
    if (badStart.test(name)) name = `x${name}`;
    if (utf8_length(name) > MAX_BYTES) throw new RangeError(`the index's name is longer than ${MAX_BYTES} bytes`);
    return name;
  };
}

function textPart(text: string): (message: Message) => string {
  if (STRAY_DATE.test(text)) refuse('put a date in braces, as in "logs-%{%Y.%m.%d}"');
  const template = text_template(text, { escape: (value) => value.slice(0, MAX_BYTES + 1) });
  const fixed = text_template(text, { escape: () => "" })({});
  const bad = fixed.match(FORBIDDEN)?.[0] ?? /\p{Lu}/u.exec(fixed)?.[0];
  if (bad) refuse(`the name of an index cannot have ${JSON.stringify(bad)} in it`);
  return template;
}

/** As in Heka, braces hold a layout or a name. */
function bracedPart(inner: string, tz: string | undefined): (message: Message) => string {
  if (inner === "" || inner.startsWith("+")) refuse('write a date as in "%{%Y.%m.%d}" or "%{2006.01.02}"');
  if (!/%|^\d|2006/.test(inner))
    return textPart(inner.includes("[") || /^[\w.@-]+$/.test(inner) ? `%${inner}%` : `%Fields[${inner}]%`);
  try {
    const format = time_formatter(inner, { tz });
    return ({ Timestamp }) => format(Timestamp!);
  } catch (error) {
    return refuse((error as Error).message);
  }
}

function refuse(why: string): never {
  throw new OptionError("index", `index: ${why}`);
}
