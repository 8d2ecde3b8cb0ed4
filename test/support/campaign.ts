/** The tests in test/campaigns run twice: short in `npm test`, and in full in `npm run test:real`. */
import { inject } from "vitest";

export const sized = (short, full) => (inject("isInFull") ? full : short);
