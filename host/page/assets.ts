import fs from "node:fs/promises";
import { type Exchange, HttpError, sendText } from "../admin/route.ts";
import { installed } from "../installation.ts";

const TYPES: { [ending: string]: string } = {
  html: "text/html",
  js: "text/javascript",
  css: "text/css",
  svg: "image/svg+xml",
  txt: "text/plain",
};

/** Log lines are anyone's text. Were one ever to become markup, it could still run nothing and reach nowhere. */
const POLICY = [
  "default-src 'none'",
  ...["script", "style", "img", "connect"].map((kind) => `${kind}-src 'self'`),
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join("; ");

export async function serveAsset({ url, response }: Exchange): Promise<void> {
  const asked = url.pathname === "/" ? "/page/index.html" : url.pathname;
  const [, name, ending] = /^\/page\/([\w-]+\.(html|js|css|svg|txt))$/.exec(asked) ?? [];
  const text = name && (await fs.readFile(installed("dist/page", name), "utf8").catch(() => ""));
  if (!text) throw new HttpError(404, "not found");
  response.setHeader("content-security-policy", POLICY).setHeader("referrer-policy", "no-referrer");
  sendText(response, text, `${TYPES[ending!]}; charset=utf-8`);
}
