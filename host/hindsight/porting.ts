export const PORTING_GUIDE = 'see "Porting a Lua script" in docs/migrating.md';

export function luaIsNotRun(filename: string): string {
  return `${filename} is Lua, which Hindcast does not run; to make it TypeScript, ${PORTING_GUIDE}`;
}
