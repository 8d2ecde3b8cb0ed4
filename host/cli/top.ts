import { statusClient } from "../admin/client.ts";
import { loadHostConfig } from "../config/host-config.ts";
import { layOut } from "../top/layout.ts";
import { showLive } from "../top/screen.ts";
import { print } from "./terminal.ts";

export async function top({ config, json }: { config?: string; json: boolean }): Promise<number> {
  const { data_path } = loadHostConfig(config);
  const ask = statusClient(data_path);
  const status = await ask();
  if (json) await print(`${JSON.stringify(status)}\n`);
  else if (process.stdout.isTTY && process.stdin.isTTY && process.env.TERM !== "dumb") await showLive(status, ask);
  else {
    const { head, body } = layOut(status, Infinity, "name");
    await print([...head, ...body].map(({ text }) => `${text}\n`).join(""));
  }
  return 0;
}
