import { collect } from "../metrics/collect.ts";
import { PROMETHEUS_TYPE, prometheusText } from "../metrics/prometheus.ts";
import { PAGE_ROUTES } from "../page/routes.ts";
import { HttpError, type Route, sendJson, sendText } from "./route.ts";
import type { Status } from "./status.ts";

/** The first that matches answers. A route with much code imports it when it is first asked for. */
export const ROUTES: Route[] = [
  { path: "/healthz", isOpen: true, handle: ({ response }) => sendText(response, "ok\n") },
  {
    path: "/readyz",
    isOpen: true,
    handle({ response, status }) {
      const obstacle = obstacleIn(status());
      if (obstacle) throw new HttpError(503, obstacle);
      sendText(response, "ok\n");
    },
  },
  {
    path: "/metrics",
    handle: ({ response, status, roster }) =>
      sendText(response, prometheusText(collect(status(), roster)), PROMETHEUS_TYPE),
  },
  { path: "/api/status", handle: ({ response, status }) => sendJson(response, status()) },
  ...PAGE_ROUTES,
];

/** Why senders had better go elsewhere. A stopped script is no reason: the others run on. */
function obstacleIn({ state, stages, journals }: Status): string | undefined {
  if (state !== "running") return `the host is ${state}`;
  const down = stages.find(({ pid }) => pid === undefined);
  if (down) return `the ${down.name} stage is restarting`;
  return journals.some(({ name, full }) => name === "input" && full) ? "the input journal is full" : undefined;
}
