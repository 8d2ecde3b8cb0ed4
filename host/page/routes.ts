import type { Exchange, Route } from "../admin/route.ts";

async function asset(exchange: Exchange): Promise<void> {
  return (await import("./assets.ts")).serveAsset(exchange);
}

function api(name: keyof typeof import("./requests.ts"), method?: "POST"): Route {
  return { path: `/api/${name}`, method, handle: async (exchange) => (await import("./requests.ts"))[name](exchange) };
}

/** None of their code is loaded until the page is opened. */
export const PAGE_ROUTES: Route[] = [
  { path: "/", handle: asset },
  { path: "/page/*", handle: asset },
  api("payloads"),
  api("source"),
  api("modules"),
  api("tail", "POST"),
  api("workbench", "POST"),
];
