/** A lab's TAPI server as a client sees it, with no socket and on simulated time. */
import { onTestFinished, vi } from "vitest";
import { Lab } from "../../src/lab/lab.js";
import { leg, network, service } from "../support/builders.js";

export const MEDIA = "application/yang-data+json";
export const C = "/restconf/data/tapi-common:context";
export const CC = `${C}/tapi-connectivity:connectivity-context`;
export const TOPOLOGIES = `${C}/tapi-topology:topology-context`;
export const VERSIONS = ["2.1.3", "2.4.1", "2.5.0"];

export const ring = () =>
  network(
    { AB: 99, BC: 99, AD: 99, DE: 99, EC: 99 },
    {
      services: [
        service("n", "AC", 100, leg("AB BC", 0, 2)),
        service("p", "AC", 100, leg("AB BC", 4, 2), leg("AD DE EC", 4, 2), { bidirectional: true }),
      ],
    },
  );

export const nameOf = (object) => object.name[0].value;
export const named = (objects, name) => objects.find((object) => nameOf(object) === name);
export const pass = (ms = 10) => vi.advanceTimersByTimeAsync(ms);
export const tagOf = ({ status, json }) => [status, json?.["ietf-restconf:errors"]?.error[0]["error-tag"]];

class Unplugged extends Lab {
  async listen() {
    this.open();
  }
}

export async function tapiLab({ version = "2.5.0", terminals = "network", snapshot = ring(), ...options } = {}) {
  vi.useFakeTimers();
  const lab = new Unplugged(snapshot, { tuneMs: 2, tapi: { version, terminals }, ...options });
  onTestFinished(() => {
    lab.close();
    vi.useRealTimers();
  });
  await lab.listen();
  const early = version === "2.1.3";
  const ask = async (method, url, body = undefined, headers = {}) => {
    const reply = await lab.tapi.respond({
      method,
      url,
      headers: { "Content-Type": MEDIA, ...headers },
      body: JSON.stringify(body),
    });
    return { ...reply, json: reply.body?.startsWith("{") ? JSON.parse(reply.body) : undefined };
  };
  const get = async (url) => Object.values((await ask("GET", url)).json)[0];
  const read = async () => {
    const context = await get(C);
    const topology = context["tapi-topology:topology-context"].topology.at(-1);
    const { "connectivity-service": services = [], connection } = context["tapi-connectivity:connectivity-context"];
    const neps = topology.node.flatMap((node) =>
      (node["owned-node-edge-point"] ?? []).map((nep) => ({ ...nep, node: nameOf(node) })),
    );
    const topOf = (name) =>
      connection.find(({ uuid }) => uuid === named(services, name).connection[0]["connection-uuid"]);
    const nepOf = (reference) => neps.find(({ uuid }) => uuid === reference["node-edge-point-uuid"]);
    const sitesOf = (name, route = 0) => [
      ...new Set(topOf(name).route[route]["connection-end-point"].map((cep) => nepOf(cep).node)),
    ];
    return { context, topology, services, neps, topOf, nepOf, sitesOf };
  };

  /** A one-way service between n's ports, along these sites. */
  const request = async (sites = "ADEC", firstSlot = 0, more = {}) => {
    const { topology, neps, nepOf } = await read();
    const hops = [...sites].slice(1).map((site, i) => sites[i] + site);
    const links = hops.map(
      (hop) =>
        topology.link.find((link) => link["node-edge-point"].map((end) => nepOf(end).node).join("") === hop).uuid,
    );
    const frequency = (slot) => String((191_700_000 + 12_500 * slot) * (early ? 1 : 1e6));
    const spectrum = { "lower-frequency": frequency(firstSlot), "upper-frequency": frequency(firstSlot + 2) };
    const spec = { "mc-spectrum-config-pac": [{ "local-id": "1", spectrum }] };
    const slot = early
      ? { "tapi-photonic-media:media-channel-connectivity-service-end-point-spec": { "mc-config": { spectrum } } }
      : {
          "layer-protocol-constraint": [
            { "local-id": "mc", "tapi-photonic-media:mcg-connectivity-service-end-point-spec": spec },
          ],
        };
    const ends = ["A", "C"].map((site) => ({
      "local-id": site,
      "service-interface-point": neps.find((nep) => nep.node === site && nameOf(nep) === "ADD-n-PRIMARY")[
        "mapped-service-interface-point"
      ][0],
      ...slot,
    }));
    const references = links.toReversed().map((uuid) => ({ "topology-uuid": topology.uuid, "link-uuid": uuid }));
    const route = early
      ? { "connectivity-direction": "UNIDIRECTIONAL", "include-link": links.toReversed() }
      : {
          direction: "UNIDIRECTIONAL",
          "topology-constraint": [{ "local-id": "r", "explicit-route": true, "include-link": references }],
        };
    const name = [{ "value-name": "OURS", value: "new" }];
    return { uuid: "00000000-0000-4000-8000-000000000001", name, "end-point": ends, ...route, ...more };
  };
  const post = (entry, url = CC) => ask("POST", url, { "tapi-connectivity:connectivity-service": [entry] });
  const remove = async (name) =>
    ask("DELETE", `${CC}/connectivity-service=${named((await read()).services, name).uuid}`);

  const listen = (url = "/restconf/streams/tapi-notification") => {
    const heard = Object.assign([], { closed: false });
    const send = (text) => {
      const message = JSON.parse(text.replace(/^data: /, ""));
      heard.push(
        ...(message["tapi-streaming:stream-record"]?.["log-record"] ?? [
          Object.values(message["ietf-restconf:notification"])[1],
        ]),
      );
    };
    const { status } = lab.tapi.attach(
      { url, headers: { accept: "text/event-stream" } },
      { send, close: () => Object.assign(heard, { closed: true }) },
    );
    return Object.assign(heard, { status });
  };
  const legOf = (id) => lab.optics.services.get(id).traces.PRIMARY.leg;
  return { lab, early, ask, get, read, request, post, remove, listen, legOf };
}
