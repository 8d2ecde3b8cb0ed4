/** The module `hindcast/sandbox`: the library, and the types of the globals. */
import "./globals.ts";

export * from "./library.ts";
