/** The messages of OTLP's logs service, by the field numbers of opentelemetry-proto. */
import protobuf from "protobufjs";

const { root } = protobuf.parse(`syntax = "proto3";
  message Request { repeated ResourceLogs resource_logs = 1; }
  message ResourceLogs { Resource resource = 1; repeated ScopeLogs scope_logs = 2; }
  message Resource { repeated KeyValue attributes = 1; }
  message ScopeLogs { repeated LogRecord log_records = 2; }
  message LogRecord {
    fixed64 time = 1; int32 severity = 2; string severity_text = 3; AnyValue body = 5; repeated KeyValue attributes = 6;
    bytes trace_id = 9; bytes span_id = 10;
  }
  message KeyValue { string key = 1; AnyValue value = 2; }
  message AnyValue {
    oneof kind {
      string text = 1; bool truth = 2; int64 whole = 3; double real = 4; List list = 5; Pairs pairs = 6; bytes data = 7;
    }
  }
  message List { repeated AnyValue values = 1; }
  message Pairs { repeated KeyValue values = 1; }
  message Response { PartialSuccess partial_success = 1; }
  message PartialSuccess { int64 rejected = 1; string message = 2; }
  message Status { int32 code = 1; string message = 2; }`);

function plain(any) {
  if (any.kind === "whole") return BigInt(any.whole.toString());
  if (any.kind === "list") return any.list.values.map(plain);
  if (any.kind === "pairs") return tableOf(any.pairs.values);
  return any.kind === undefined ? null : any[any.kind];
}

const tableOf = (pairs) => Object.fromEntries(pairs.map(({ key, value }) => [key, plain(value)]));

/** The log records of a request, as plain values. Every integer is a bigint. */
export function logRecordsOf(bytes) {
  return root
    .lookupType("Request")
    .decode(bytes)
    .resourceLogs.flatMap(({ resource, scopeLogs }) =>
      scopeLogs[0].logRecords.map((record) => ({
        resource: tableOf(resource.attributes),
        time: BigInt(record.time.toString()),
        severity: `${record.severity} ${record.severityText}`,
        body: record.body && plain(record.body),
        attributes: tableOf(record.attributes),
        ids: [record.traceId, record.spanId].map((id) => Buffer.from(id).toString("hex")),
      })),
    );
}

/** An answer for `receiver`, of the type `Response` or `Status`. */
export function otlpReply(status, type, message) {
  return {
    status,
    headers: { "content-type": "application/x-protobuf" },
    body: root.lookupType(type).encode(message).finish(),
  };
}
