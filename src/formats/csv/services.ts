/** The table of services: keeps the legs that it gives, and places the rest. */
import { InputError } from "../../network/errors.js";
import { type Leg, ROLES, type Role, type Service, type Snapshot } from "../../network/model.js";
import { Provisioner, type Request, requestOf } from "../../network/provision.js";
import { type Route, Topology } from "../../network/topology.js";
import { Transmission } from "../../network/transmission.js";
import { checkConsistency } from "../consistency.js";
import type { Note } from "../files.js";
import { LIMITS, priority } from "../schemas.js";
import { whereIn } from "../snapshot.js";
import { RouteReader, spectrumOf } from "./legs.js";
import type { Row, Sheet } from "./row.js";

const ROUTES_TRIED = 8;
const GBPS = {
  g: 1,
  ge: 1,
  gbe: 1,
  gbps: 1,
  "gb/s": 1,
  "gbit/s": 1,
  t: 1e3,
  tbps: 1e3,
  "tb/s": 1e3,
  mbps: 1e-3,
  "mb/s": 1e-3,
  "mbit/s": 1e-3,
};

interface Entry {
  row: Row;
  service: Service;
  routes: Partial<Record<Role, Route>>;
}

function priorityOf(row: Row, note: Note): number | undefined {
  const text = row.text("priority");
  const { data } = priority.safeParse(text !== undefined && /^[+-]?\d+$/.test(text) ? Number(text) : undefined);
  if (text !== undefined && data === undefined)
    note(`${row.where}: the priority "${text}" is not a whole number, so it is ignored`);
  return data;
}

function classOf(row: Row): Service["class"] {
  const text = row.text("class");
  if (text === undefined) return row.text("protection route") === undefined ? "normal" : "first";
  if (/^(first([ -]class)?|protected|1\+1|y|yes|true|x|1)$/i.test(text)) return "first";
  if (/^(normal([ -]class)?|unprotected|none|1\+0|n|no|false|0)$/i.test(text)) return "normal";
  throw row.error("class", `"${text}" is not first or normal`);
}

export function addServices<T extends Snapshot>(
  base: T,
  baseFile: string,
  sheets: Sheet[],
  note: Note,
  aliases?: ReadonlyMap<string, string>,
): T {
  const topology = new Topology(base);
  const transmission = new Transmission(base);
  const reader = new RouteReader(topology, aliases);

  function legOf(row: Row, role: Role, request: Request, route?: Route): Leg | null {
    const range = spectrumOf(row, role, base.grid);
    if (!range) return null;
    if (!route) throw new InputError(`${row.where}: the ${role} leg has spectrum but no route`);
    const rates = [
      request.gbps,
      ...(base.modes?.map(({ gbps }) => gbps) ?? transmission.widths(route.km, request.gbps).map(({ gbps }) => gbps)),
    ];
    const gbps = Math.max(
      0,
      ...rates.filter((rate) => rate <= request.gbps && transmission.signal(route.km, { ...range, gbps: rate })),
    );
    if (gbps === 0)
      throw new InputError(`${row.where}: nothing carries the ${role} leg ${route.km} km in ${range.slots} slots`);
    if (gbps < request.gbps)
      note(
        `${row.where}: ${range.slots} slots carry only ${gbps} of ${request.id}'s ${request.gbps} Gb/s over ${route.km} km`,
      );
    return { links: topology.linkIds(route), ...range, gbps };
  }

  const entries = sheets
    .flatMap(({ rows }) => rows)
    .map((row, i): Entry => {
      const gbps = row.number("rate", GBPS);
      if (gbps === undefined || !(gbps >= 1e-6 && gbps <= 1e6))
        throw row.error("rate", "it must be a rate above 0, in Gb/s");
      const request = requestOf({
        id: row.text("name") ?? `s${base.services.length + i + 1}`,
        source: reader.site(row, "source"),
        target: reader.site(row, "target"),
        gbps: Number(gbps.toFixed(9)),
        class: classOf(row),
        bidirectional: row.flag("bidirectional"),
        frozen: row.flag("frozen"),
        priority: priorityOf(row, note),
      });
      const routes = {
        working: reader.route(row, "working", request),
        protection: reader.route(row, "protection", request),
      };
      if (routes.protection && request.class === "normal")
        throw row.error("protection route", "a normal service has no protection leg");
      if (routes.working && routes.protection && !topology.disjoint(routes.working, routes.protection)) {
        throw row.error("protection route", "it shares a site or link with the working route");
      }
      if (routes.working && routes.protection && topology.shareRisk(routes.working, routes.protection)) {
        note(`${row.where}: the two routes of ${request.id} share a risk group`);
      }
      const [working, protection] = ROLES.map((role) => legOf(row, role, request, routes[role]));
      if (working && protection) protection.gbps = Math.min(protection.gbps, working.gbps);
      const customer = row.text("customer");
      if (customer && customer.length > LIMITS.idLength)
        throw row.error("customer", `it is longer than ${LIMITS.idLength} characters`);
      return { row, routes, service: { ...request, ...(customer && { customer }), working, protection } };
    });

  const given = { ...base, services: [...base.services, ...entries.map(({ service }) => service)] };
  const inBase = whereIn(baseFile, base);
  checkConsistency(given, sheets[0].file, (part, i) =>
    part === "services" && i >= base.services.length ? entries[i - base.services.length].row.where : inBase(part, i),
  );

  const provisioner = new Provisioner(given, ROUTES_TRIED);
  // Services that are bound to a route choose their slots before those that can go anywhere.
  for (const { row, service, routes } of entries.toSorted(
    (a, b) => Number(!a.routes.working) - Number(!b.routes.working),
  )) {
    const legs = provisioner.place(service, routes);
    const need = service.class === "first" ? "two disjoint routes with room" : "a route with room";
    const alone =
      !legs && routes.working && !service.protection && provisioner.place({ ...service, class: "normal" }, routes);
    Object.assign(service, legs ?? alone);
    if (legs) continue;
    if (service.working) note(`${row.where}: no protection leg fits for ${service.id}, so it is unprotected`);
    else note(`${row.where}: ${service.id} does not fit and is left out: it needs ${need} for ${service.gbps} Gb/s`);
  }
  return {
    ...base,
    services: [...base.services, ...entries.map(({ service }) => service).filter(({ working }) => working)],
  };
}
