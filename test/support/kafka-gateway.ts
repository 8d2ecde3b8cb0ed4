/** Stands in front of a mock cluster of one broker, and adds what that lacks: TLS, SASL, a size limit and failures. */
import { createHash, createHmac, pbkdf2Sync } from "node:crypto";
import { once } from "node:events";
import net from "node:net";
import tls from "node:tls";
import { Reader, Writer } from "@platformatic/kafka";
import { freePort } from "./server.ts";

export const API = { produce: 0, fetch: 1, metadata: 3, coordinator: 10, join: 11, heartbeat: 12, versions: 18 };
const SASL_HANDSHAKE = 17;
const SASL_AUTHENTICATE = 36;
const CODE = { tooLarge: 10, wrongPassword: 58, memberIdRequired: 79 };

/**
 * `secure` are a TLS server's options, and `password` is that of the user `shipper`. `gateway.onRequest(key)` may return
 * "cut" to close the connection in place of the answer, "stall" to answer no more, or for a produce request an error code.
 */
export async function startGateway(context, kafka, { secure, password, maxBatchBytes = Infinity } = {}) {
  const brokerPort = Number(kafka.brokers[0].split(":")[1]);
  const sockets = new Set();
  const gateway = {
    onRequest() {},
    /** The `acks` of each produce request. */
    acks: new Set(),
    down() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
    up: () => once(server.listen(port, "127.0.0.1"), "listening"),
  };

  async function serve(client) {
    const broker = net.connect(brokerPort, "127.0.0.1").on("error", () => {});
    const answers = framesOf(broker);
    const login = { isDone: password === undefined };
    sockets.add(client.on("close", () => broker.destroy()));
    for await (const frame of framesOf(client)) {
      const request = Reader.from(frame);
      const [key, version, id] = [request.readInt16(), request.readInt16(), request.readInt32()];
      request.readString(false);
      const forward = async (bytes = frame) => {
        broker.write(framed(bytes));
        return (await answers.next()).value.subarray(4);
      };
      const action = gateway.onRequest(key);
      if (action === "stall") await once(client, "close");
      let answer;
      if (key === API.versions) answer = withSasl(await forward(), version);
      else if (key === SASL_HANDSHAKE) answer = handshake(login, request);
      else if (key === SASL_AUTHENTICATE) answer = authenticate(login, request.readBytes(false).toString(), password);
      else if (!login.isDone) return;
      else if (key === API.produce) answer = await produce(frame, request, forward, action);
      else if (key === API.join) answer = refuseNewcomer(request) ?? (await forward());
      else answer = await forward();
      if (action === "cut") return;
      if (key === API.metadata || key === API.coordinator)
        addressOf(port).copy(answer, answer.indexOf(addressOf(brokerPort)));
      client.write(framed(Writer.create().appendInt32(id).append(answer).buffer));
    }
  }

  /** Each partition's batch is passed on, or refused, by itself. */
  async function produce(frame, request, forward, action) {
    request.readNullableString(false);
    gateway.acks.add(request.readInt16());
    request.skip(8);
    const topic = request.readString(false);
    const head = frame.subarray(0, request.position);
    const batches = request.readArray(() => [request.readInt32(), request.readBytes(false)], false, false);
    const answer = Writer.create().appendInt32(1).appendString(topic, false).appendInt32(batches.length);
    for (const [partition, batch] of batches) {
      const code = typeof action === "number" ? action : batch.length > maxBatchBytes ? CODE.tooLarge : 0;
      if (code === 0)
        await forward(
          Writer.create().append(head).appendInt32(1).appendInt32(partition).appendBytes(batch, false).buffer,
        );
      answer.appendInt32(partition).appendInt16(code).append(Buffer.alloc(24));
    }
    return answer.appendInt32(0).buffer;
  }

  const accept = (client) => {
    client.on("error", () => {});
    serve(client)
      .catch(() => {})
      .finally(() => client.destroy());
  };
  const server = secure ? tls.createServer(secure, accept) : net.createServer(accept);
  const port = await freePort();
  await gateway.up();
  context.onTestFinished(gateway.down);
  return Object.assign(gateway, { brokers: [`127.0.0.1:${port}`] });
}

async function* framesOf(socket) {
  let held = Buffer.alloc(0);
  for await (const chunk of socket) {
    held = Buffer.concat([held, chunk]);
    while (held.length >= 4 && held.length >= 4 + held.readInt32BE()) {
      const end = 4 + held.readInt32BE();
      yield held.subarray(4, end);
      held = held.subarray(end);
    }
  }
}

const framed = (bytes) => Writer.create().appendBytes(bytes, false).buffer;

const addressOf = (port) => Writer.create().appendString("127.0.0.1", false).appendInt32(port).buffer;

/** Puts the two requests of SASL, in versions 0 and 1, at the head of the broker's list. */
function withSasl(answer, version) {
  if (version > 2) return answer;
  const list = Writer.create()
    .appendInt16(0)
    .appendInt32(answer.readInt32BE(2) + 2);
  for (const key of [SASL_HANDSHAKE, SASL_AUTHENTICATE]) list.appendInt16(key).appendInt16(0).appendInt16(1);
  return list.append(answer.subarray(6)).buffer;
}

/** A real broker gives a new member its id, and has it ask again. */
function refuseNewcomer(request) {
  request.readString(false);
  request.skip(8);
  if (request.readString(false) !== "") return undefined;
  const answer = Writer.create().appendInt32(0).appendInt16(CODE.memberIdRequired).appendInt32(-1);
  for (const text of ["", "", `member-${crypto.randomUUID()}`]) answer.appendString(text, false);
  return answer.appendInt32(0).buffer;
}

function handshake(login, request) {
  login.mechanism = request.readString(false);
  return Writer.create().appendInt16(0).appendInt32(1).appendString(login.mechanism, false).buffer;
}

function authenticate(login, text, password) {
  const reply = login.mechanism === "PLAIN" ? plain(login, text, password) : scram(login, text, password);
  const answer = Writer.create()
    .appendInt16(reply === undefined ? CODE.wrongPassword : 0)
    .appendString(null, false);
  return answer.appendBytes(Buffer.from(reply ?? ""), false).appendInt64(0n).buffer;
}

function plain(login, text, password) {
  login.isDone = text === `\0shipper\0${password}`;
  return login.isDone ? "" : undefined;
}

/** RFC 5802. */
function scram(login, text, password) {
  const salt = Buffer.from("pepper");
  if (!login.exchange) {
    const challenge = `r=${/,r=([^,]+)/.exec(text)[1]}more,s=${salt.toString("base64")},i=4096`;
    login.exchange = `${text.replace("n,,", "")},${challenge}`;
    return text.startsWith("n,,n=shipper,") ? challenge : undefined;
  }
  const hash = `sha${login.mechanism.slice(-3)}`;
  const hmac = (key, data) => createHmac(hash, key).update(data).digest();
  const salted = pbkdf2Sync(password, salt, 4096, login.mechanism.slice(-3) / 8, hash);
  const [unproven, proof] = text.split(",p=");
  const exchange = `${login.exchange},${unproven}`;
  const clientKey = hmac(salted, "Client Key");
  const signature = hmac(createHash(hash).update(clientKey).digest(), exchange);
  login.isDone = proof === clientKey.map((byte, index) => byte ^ signature[index]).toString("base64");
  return login.isDone ? `v=${hmac(hmac(salted, "Server Key"), exchange).toString("base64")}` : undefined;
}
