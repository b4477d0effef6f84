// A proxy on loopback, for HTTP and for gRPC, that notes each call and makes the faults that a test asks for.

import { once } from "node:events";
import http from "node:http";
import http2 from "node:http2";
import https from "node:https";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";

const HOST = "127.0.0.1";
const OF_THE_HOP = /^(:|host$|connection$|keep-alive$|transfer-encoding$|content-length$)/;
const carried = (headers) => Object.fromEntries(Object.entries(headers).filter(([name]) => !OF_THE_HOP.test(name)));

/** Passes a call on. The answer's `stream` has the body, and its `trailers` are whole once that has ended. */
async function forward(upstream, session, { method, url, headers, body }) {
  if (!session) {
    const [stream] = await once(http.request(upstream + url, { method, headers: carried(headers) }).end(body), "response");
    return { status: stream.statusCode, headers: carried(stream.headers), stream };
  }
  const stream = session.request({ ":method": method, ":path": url, ...carried(headers) }).end(body);
  const trailers = {};
  stream.on("trailers", (more) => Object.assign(trailers, more));
  const [first] = await once(stream, "response");
  if (!("grpc-status" in first)) return { headers: carried(first), stream, trailers };
  return { headers: { "content-type": "application/grpc" }, stream, trailers: carried(first) };
}

/**
 * Stands before `upstream` until the test ends. `tls` has the options of a secure server.
 *
 * `fault(call)`, which can be set at any time, may give the answer in the server's place:
 * `{ status, headers, body, trailers }`, with `half: "cut" | "stall" | "drip"` for what happens halfway through the body.
 * A call has a `name` (GET, PUT, or the gRPC method), `url`, `headers` and `body`; `fetch()` gives the server's own
 * answer, and `cut()` breaks every connection.
 */
export async function proxy(upstream, fault, tls) {
  const isGrpc = upstream.startsWith("grpc");
  const session = isGrpc && http2.connect(upstream.replace("grpc", "http"), { maxSessionMemory: 1000 }).on("error", () => {});
  const sockets = new Set();
  const cut = () => sockets.forEach((socket) => socket.destroy());
  const self = { fault, cut, calls: [], named: (name) => self.calls.filter((call) => call.name === name) };

  async function handle(request, response) {
    const { method, url, headers } = request;
    const call = { name: isGrpc ? url.split("/").at(-1) : method, method, url, headers, body: await buffer(request), cut };
    call.fetch = async () => {
      const { stream, ...rest } = await forward(upstream, session, call);
      return { ...rest, body: await buffer(stream) };
    };
    self.calls.push(call);
    const answer = (await self.fault?.(call)) ?? (await forward(upstream, session, call));
    const { status = 200, body = "", stream, half } = answer;
    response.writeHead(status, { ...answer.headers, ...(isGrpc || stream ? {} : { "content-length": Buffer.byteLength(body) }) });
    if (half) {
      response.write(body.subarray(0, body.length / 2), () => half === "cut" && setTimeout(cut, 20));
      let at = body.length >> 1;
      const drip = half === "drip" && setInterval(() => at < body.length - 1 && response.write(body.subarray(at, ++at)), 100);
      return response.on("close", () => clearInterval(drip));
    }
    response.on("close", () => stream?.destroy());
    for await (const chunk of stream ?? [body]) response.write(chunk);
    if (isGrpc) response.addTrailers(answer.trailers ?? {});
    response.end();
  }

  const [plain, secure] = isGrpc ? [http2.createServer, http2.createSecureServer] : [http.createServer, https.createServer];
  const options = { maxSessionMemory: 1000, ...tls };
  const server = (tls ? secure : plain)(options, (request, response) => handle(request, response).catch(() => response.destroy()));
  server.on("connection", (socket) => sockets.add(socket.setNoDelay()));
  await once(server.listen(0, HOST), "listening");
  onTestFinished(() => {
    cut();
    server.close();
    if (session) session.destroy();
  });
  return Object.assign(self, { url: `${isGrpc ? "grpc" : "http"}${tls ? "s" : ""}://${HOST}:${server.address().port}` });
}

/** An answer that never comes. */
export const silence = () => new Promise(() => {});
