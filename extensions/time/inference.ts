/** Completes times that leave out their year or their whole date. Logs tell of the past, give or take a wrong clock. */
import { utc_seconds } from "hindcast/sandbox";
import { DAY } from "./zone.ts";

const YEAR_AHEAD = 7 * DAY;
const DAY_AHEAD = 3600;

/** Around 2100, leap years are eight apart. */
const MAX_YEARS_BACK = 8;

/** Gives the latest year in which a date exists and is at most a week ahead of `now`, which is in milliseconds. */
export function year_inferrer(now: () => number = Date.now): (month: number, day: number) => number {
  let lastDay = Number.NaN;
  let lastYear = 0;
  return (month, day) => {
    const today = Math.floor((now() / 1000 + YEAR_AHEAD) / DAY);
    if (today !== lastDay) {
      lastDay = today;
      lastYear = new Date(today * DAY * 1000).getUTCFullYear();
    }
    for (let year = lastYear; year >= lastYear - MAX_YEARS_BACK; year--) {
      const midnight = utc_seconds(year, month, day, 0, 0, 0);
      if (midnight !== undefined && midnight <= today * DAY) return year;
    }
    return lastYear;
  };
}

/** The latest clock reading with this time of day that is at most an hour ahead of `clockNow`. All are in seconds. */
export function inferDate(timeOfDay: number, clockNow: number): number {
  return Math.floor((clockNow + DAY_AHEAD - timeOfDay) / DAY) * DAY + timeOfDay;
}
