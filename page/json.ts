interface ExactJson {
  rawJSON?(text: string): object;
  isRawJSON?(value: unknown): boolean;
}

const exact = JSON as ExactJson;

/** An integer that a number would round keeps its digits, where the browser can. `JSON.stringify` writes them back. */
export function parseExactly(text: string): unknown {
  if (!/\d{16}/.test(text)) return JSON.parse(text);
  return JSON.parse(text, (_key, value, context?: { source?: string }) => {
    const isRounded = Number.isInteger(value) && !Number.isSafeInteger(value);
    return isRounded && context?.source && exact.rawJSON ? exact.rawJSON(context.source) : value;
  });
}

export function isScalar(value: unknown): boolean {
  return typeof value !== "object" || value === null || exact.isRawJSON?.(value) === true;
}

export function textOf(value: unknown): string {
  return typeof value === "string" ? value : (JSON.stringify(value) ?? "");
}
