import dynalite from "dynalite";
import { emulate, KEYS, proxy, refuse } from "./aws-proxy.ts";

/**
 * One dynalite for each region, at one endpoint. Queries come in pages of two. While `unprocessed` is above 0, a batch
 * has every second item left over. A region in `down` throttles every call.
 */
export async function startDynamoDb(regions = ["eu-west-1"], listening = undefined) {
  const direct = {};
  for (const region of regions) {
    direct[region] = await emulate(
      dynalite({ createTableMs: 0, deleteTableMs: 0 }),
      "DynamoDB_20120810",
      "application/x-amz-json-1.0",
    );
  }
  const service = { unprocessed: 0, down: new Set(), call: direct[regions[0]] };
  const server = await proxy(async ({ operation, input, region }) => {
    if (service.down.has(region)) refuse("ProvisionedThroughputExceededException", "over the table's capacity");
    if (operation === "Query") return direct[region](operation, { ...input, Limit: 2 });
    const [[table, puts] = []] = Object.entries(input.RequestItems ?? {});
    if (!puts || puts.length < 2 || service.unprocessed-- <= 0) return direct[region](operation, input);
    await direct[region](operation, { RequestItems: { [table]: puts.filter((_, index) => index % 2 === 0) } });
    return { UnprocessedItems: { [table]: puts.filter((_, index) => index % 2 === 1) } };
  }, listening);
  return Object.assign(service, server, {
    options: { endpoint: server.url, ...KEYS },
    /** `keys` has the type of the partition key, and then of the sort key. */
    async create(TableName, keys) {
      const names = Object.keys(keys);
      const KeySchema = names.map((AttributeName, index) => ({ AttributeName, KeyType: index ? "RANGE" : "HASH" }));
      const AttributeDefinitions = names.map((name) => ({ AttributeName: name, AttributeType: keys[name] }));
      const table = { TableName, KeySchema, AttributeDefinitions, BillingMode: "PAY_PER_REQUEST" };
      for (const call of Object.values(direct)) await call("CreateTable", table);
    },
    scan: async (TableName, region = regions[0]) => (await direct[region]("Scan", { TableName })).Items,
  });
}
