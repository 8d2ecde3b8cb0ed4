import { get_key } from "../../sandbox-api/message/message.ts";

const VARIABLE = /\$\$\{|\$\{(?:([A-Za-z_]\w*)(?::-([^}]*))?\})?/g;

/** Replaces `${NAME}` and `${NAME:-default}`. As in a shell, the default also stands in for an empty value. */
export function expandVariables(text: string, report: (fault: string) => void, env = process.env): string {
  return text.replace(VARIABLE, (whole, name?: string, fallback?: string) => {
    if (whole === "$${") return "${";
    if (name === undefined) {
      report('"${" must begin ${NAME} or ${NAME:-default}; write "$${" for the characters themselves');
      return whole;
    }
    if (fallback?.includes("${")) report(`the default of ${name} holds another "\${"; variables do not nest`);
    const set = get_key(env, name);
    const value = fallback === undefined ? set : set || fallback;
    if (value === undefined) {
      report(
        `the environment variable ${name} is not set; set it, write \${${name}:-default}, or escape it as $\${${name}}`,
      );
    }
    return value ?? "";
  });
}
