/** The lab without a socket, and gNMI clients that reach its real handlers after a delay. */
import { EventEmitter } from "node:events";
import { status } from "@grpc/grpc-js";
import { Lab } from "../../dist/lab/lab.js";

const grpcError = (code, text) => Object.assign(new Error(`${code} ${status[code]}: ${text}`), { code, details: text });
const relayed = (error) => grpcError(error.code, error.message);

export class SimulatedLab extends Lab {
  /** What to do to each call that is open when the server closes. */
  calls = new Set();

  async listen(address) {
    const server = this.open();
    const close = server.close.bind(server);
    server.close = () => {
      close();
      this.listening = undefined;
      for (const drop of [...this.calls]) drop();
    };
    this.address = address;
    if (this.tapi) this.tapi.url = "http://127.0.0.1:8480";
    this.listening = server;
  }
}

/** One end of a stream. */
class End extends EventEmitter {
  writableLength = 0;

  constructor(methods) {
    super();
    Object.assign(this, methods);
  }
}

/** `process.dead` cuts the client off, as a kill would: what it has sent still arrives, and nothing comes back. */
export function dialer(lab, latencyMs, process = { dead: false }) {
  const later = (action, value) => setTimeout(action, latencyMs, value);
  const unavailable = () => grpcError(status.UNAVAILABLE, "no connection");

  const unary =
    (method) =>
    (request, metadata, { deadline }, done) => {
      let ended = false;
      const end = (error, response) => {
        if (ended) return;
        ended = true;
        clearTimeout(late);
        lab.calls.delete(drop);
        if (!process.dead) done(error, response);
      };
      const drop = () => later(() => end(unavailable()));
      const late = setTimeout(() => end(grpcError(status.DEADLINE_EXCEEDED, "no reply")), deadline - Date.now());
      const arrive = () => {
        if (!lab.listening) return drop();
        if (!ended) lab.calls.add(drop);
        const reply = (error, response) => later(() => end(error && relayed(error), response));
        lab.listening.service[method]({ request, metadata }, reply);
      };
      if (!process.dead) later(arrive);
      return { cancel: () => end(grpcError(status.CANCELLED, "cancelled")) };
    };

  function subscribe(metadata) {
    let open = true;
    const tell = (event, value) => open && !process.dead && client.emit(event, value);
    const deliver = (response) => tell("data", response);
    const finish = (event, value) => {
      lab.calls.delete(drop);
      server.emit("close");
      later(() => {
        tell(event, value);
        open = false;
      });
    };
    const drop = () => finish("error", unavailable());
    const server = new End({ metadata, write: (response) => later(deliver, response), end: () => finish("end") });
    server.on("error", (error) => finish("error", relayed(error)));
    const client = new End({
      write: (request) => later(() => server.emit("data", request)),
      cancel() {
        open = false;
        later(() => {
          lab.calls.delete(drop);
          server.emit("cancelled");
        });
      },
    });
    later(() => {
      if (!lab.listening) return drop();
      lab.calls.add(drop);
      lab.listening.service.subscribe(server);
    });
    return client;
  }

  return () => ({ capabilities: unary("capabilities"), get: unary("get"), set: unary("set"), subscribe, close() {} });
}

/** The same for RESTCONF and its streams. */
export function restconfTo(lab, latencyMs, process = { dead: false }) {
  const travel = () => new Promise((resolve) => setTimeout(() => process.dead || resolve(), latencyMs));
  const sent = () => new Promise((resolve) => process.dead || setTimeout(resolve, latencyMs));
  const pathOf = (url) => url.replace(/^\w+:\/\/[^/]*/, "");
  const until = (signal, work) =>
    new Promise((resolve, reject) => {
      signal.addEventListener("abort", () => process.dead || reject(new Error("aborted")));
      work().finally(travel).then(resolve, reject);
    });
  return {
    request: (call, signal) =>
      until(signal, () => sent().then(() => lab.tapi.respond({ ...call, url: pathOf(call.url) }))),
    listen: (url, headers, sink, signal) =>
      until(signal, async () => {
        await sent();
        const relay = (act) => (text) => void travel().then(() => signal.aborted || act(text));
        const { status, detach } = lab.tapi.attach(
          { url: pathOf(url), headers },
          { send: relay(sink.send), close: relay(sink.close) },
        );
        signal.addEventListener("abort", detach);
        return status;
      }),
    close() {},
  };
}
