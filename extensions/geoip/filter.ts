import { value_reader } from "@hindcast/template";
import {
  define_filter,
  type Fields,
  get_key,
  is_record,
  OptionError,
  option,
  set_key,
  type Value,
} from "hindcast/sandbox";
import { parseAddress } from "./address.ts";
import { Database } from "./database.ts";
import type { Path } from "./section.ts";

export const spec = define_filter({
  name: "filters.geoip",
  summary: "Adds the place or the network of an IP address, from a MaxMind database.",
  details: `\`target_field\` becomes an object with what the database knows of the address:

| Database | Keys |
|---|---|
| Country | \`continent_code\`, \`country_code\`, \`country\` |
| City | Those, and \`region_code\`, \`region\`, \`city\`, \`postal_code\`, \`time_zone\`, \`latitude\`, \`longitude\`, \`location\` (longitude and latitude, as in GeoJSON) |
| ASN | \`asn\`, \`organization\` |

If the field is an object already, the keys are added to it, so one step can give the city and the next the network. A
message with no address, or with one that the database lacks, passes unchanged. An address may have a port. Of a list,
such as \`X-Forwarded-For\`, the first counts.

The database is read when the sandbox starts, and does not count against \`memory_limit\`.`,
  options: {
    db_file: option.file("A City, Country or ASN database in the `.mmdb` format, such as GeoLite2's.", {
      required: true,
    }),
    source_ip_field: option.string("The field that holds the address. Dots reach into nested values.", {
      default: "remote_addr",
    }),
    target_field: option.string("The field to set.", { default: "geoip" }),
    language: option.string("The language of names, such as `de` or `pt-BR`. A name that lacks it is in English.", {
      default: "en",
    }),
  },
});

const MAX_CACHED = 4096;

const { db_file, source_ip_field, target_field, language } = read_options(spec);
const database = openDatabase();
const readSource = value_reader(source_ip_field);
/** By a record's offset, which many addresses share. */
const cache = new Map<number, Fields>();

const nameIn = (...place: Path): Path[] => [language, "en"].map((code) => [...place, "names", code]);
/** Each key, and the places in a record to try for it. */
const KEYS = Object.entries<Path[]>({
  continent_code: [["continent", "code"]],
  country_code: [["country", "iso_code"]],
  country: nameIn("country"),
  region_code: [["subdivisions", 0, "iso_code"]],
  region: nameIn("subdivisions", 0),
  city: nameIn("city"),
  postal_code: [["postal", "code"]],
  time_zone: [["location", "time_zone"]],
  latitude: [["location", "latitude"]],
  longitude: [["location", "longitude"]],
  asn: [["autonomous_system_number"], ["traits", "autonomous_system_number"]],
  organization: [["autonomous_system_organization"], ["traits", "autonomous_system_organization"]],
});

export function filter(message: Message): Message {
  const address = firstAddress(readSource(message));
  const offset = address && database.find(address);
  const known = offset === undefined ? undefined : (cache.get(offset) ?? readRecord(offset));
  if (known === undefined) return message;
  const earlier = get_key(message.Fields, target_field);
  const found: Fields = is_record(earlier) ? { ...earlier, ...known } : { ...known };
  if (known.longitude !== undefined && known.latitude !== undefined) found.location = [known.longitude, known.latitude];
  set_key<Value>(message.Fields!, target_field, found);
  return message;
}

function openDatabase(): Database {
  try {
    return new Database(db_file.bytes);
  } catch (error) {
    const cause = error instanceof RangeError ? "it is damaged; download it again" : (error as Error).message;
    throw new OptionError("db_file", `cannot use ${db_file.path}: ${cause}`);
  }
}

function firstAddress(value: Value | undefined): number[] | undefined {
  const text = Array.isArray(value) ? value[0] : value;
  if (typeof text !== "string") return undefined;
  const comma = text.indexOf(",");
  return parseAddress((comma < 0 ? text : text.slice(0, comma)).trim());
}

function readRecord(offset: number): Fields | undefined {
  const known: Fields = {};
  try {
    for (const [key, paths] of KEYS) {
      let value: Value | undefined;
      for (const path of paths) value ??= database.records.read(offset, path);
      if (value !== undefined) known[key] = value;
    }
  } catch (error) {
    throw error instanceof RangeError ? new Error(`${db_file.path} is damaged; download it again`) : error;
  }
  if (Object.keys(known).length === 0) return undefined;
  if (cache.size === MAX_CACHED) cache.clear();
  cache.set(offset, known);
  return known;
}
