/** On an older Node, `bin/hindcast.js` stays as this process's parent. Killing it must kill the command. */
export function followLauncher(): void {
  if (!process.send) return;
  const die = (): void => void process.kill(process.pid, "SIGKILL");
  process.on("disconnect", die);
  if (!process.connected) die();
}
