/** Says that this process has now run the code that every start of it runs; see `program.ts`. */
export function noteWarm(): void {
  (process as NodeJS.EventEmitter).emit("warm");
}
