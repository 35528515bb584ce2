/** The table of services: keeps the legs that it gives, and places the rest. */
import { Damage } from "../../network/damage.js";
import { InputError, someOf } from "../../network/errors.js";
import {
  type Leg,
  legsOf,
  ROLES,
  type Role,
  type Service,
  type SlotRange,
  type Snapshot,
} from "../../network/model.js";
import { Provisioner, type Request } from "../../network/provision.js";
import { Router } from "../../network/router.js";
import { Spectrum } from "../../network/spectrum.js";
import { type Route, Topology } from "../../network/topology.js";
import { Transmission } from "../../network/transmission.js";
import { checkConsistency } from "../consistency.js";
import type { Note } from "../files.js";
import type { Layout } from "../layout.js";
import { LIMITS, priority } from "../schemas.js";
import { whereIn } from "../snapshot.js";
import { signalGbps } from "../units.js";
import { readings } from "./numbers.js";
import { RouteReader } from "./routes.js";
import type { Row, Sheet } from "./row.js";
import { CHANNEL_GHZ, spectrumOf } from "./spectrum.js";

const ROUTES_TRIED = 8;

interface Entry {
  row: Row;
  service: Service;
  routes: Partial<Record<Role, Route>>;
  ranges: Partial<Record<Role, SlotRange>>;
}

function priorityOf(row: Row, note: Note): number | undefined {
  const text = row.text("priority");
  const { data } = priority.safeParse(text !== undefined && /^[+-]?\d+$/.test(text) ? Number(text) : undefined);
  if (text !== undefined && data === undefined)
    note(`${row.where}: the priority "${text}" is not a whole number, so it is ignored`);
  return data;
}

export function rateOf(row: Row): number | undefined {
  const text = row.text("rate");
  if (text === undefined) return undefined;
  const signal = signalGbps(text);
  if (signal === undefined && !readings(text))
    throw row.error("rate", `"${text}" is not a rate, such as 100, 100G, OTU4, STM-64 or 400ZR`);
  const gbps = signal ?? row.number("rate") ?? 0;
  if (!(gbps >= 1e-6 && gbps <= 1e6)) throw row.error("rate", "it must be a rate above 0, in Gb/s");
  return Number(gbps.toFixed(9));
}

/** The optional fields, where they are set. */
export function wishesOf(row: Row, note: Note): Pick<Service, "bidirectional" | "frozen" | "priority" | "customer"> {
  const [customer, priority] = [row.text("customer"), priorityOf(row, note)];
  if (customer && customer.length > LIMITS.idLength)
    throw row.error("customer", `it is longer than ${LIMITS.idLength} characters`);
  return {
    ...(row.flag("bidirectional") && { bidirectional: true }),
    ...(row.flag("frozen") && { frozen: true }),
    ...(priority && { priority }),
    ...(customer && { customer }),
  };
}

export function classOf(row: Row): Service["class"] | undefined {
  const text = row.text("class");
  if (text === undefined) return undefined;
  if (/^(first([ -]class)?|protected|1\+1|y|yes|true|x|1)$/i.test(text)) return "first";
  if (/^(normal([ -]class)?|unprotected|none|1\+0|n|no|false|0)$/i.test(text)) return "normal";
  throw row.error("class", `"${text}" is not first or normal`);
}

/** A row with a Quantity stands for that many services, whose names end in /1, /2 and so on. */
function copiesOf(rows: Row[], note: Note): { row: Row; suffix: string }[] {
  let total = 0;
  return rows.flatMap((row) => {
    const length = row.number("quantity") ?? 1;
    if (!Number.isInteger(length) || length < 0) throw row.error("quantity", "it must be a whole number");
    total += length;
    if (total > LIMITS.services)
      throw row.error("quantity", `it makes more services than the limit of ${LIMITS.services}`);
    if (length === 0) note(`${row.where}: its quantity is 0, so it is left out`);
    return Array.from({ length }, (_, i) => ({ row, suffix: length > 1 ? `/${i + 1}` : "" }));
  });
}

/** Gives each leg that has spectrum and no route the shortest route on which that spectrum is free. */
function findRoutes(base: Snapshot, topology: Topology, entries: Entry[], note: Note): void {
  const legs = entries.flatMap((entry) =>
    ROLES.flatMap((role) => {
      const range = entry.ranges[role];
      return range ? [{ ...entry, role, range, route: entry.routes[role] }] : [];
    }),
  );
  const unrouted = legs.filter(({ route }) => !route);
  if (unrouted.length === 0) return;
  const router = new Router(topology, new Damage(topology, base).usable);
  const spectrum = Spectrum.foreign(topology, base);
  for (const service of base.services)
    for (const leg of legsOf(service)) spectrum.take(topology.route(service, leg).fibres, leg);
  for (const { route, range } of legs) if (route) spectrum.take(route.fibres, range);
  for (const { row, service, routes, role, range } of unrouted) {
    const [source, target] = [service.source, service.target].map((id) => topology.node(id));
    const query = { ...service, source, target, diverseFrom: routes.working ?? routes.protection };
    const route = [...(source === target ? [] : router.routes(query, ROUTES_TRIED))].find(({ fibres }) =>
      spectrum.isFree(fibres, range),
    );
    if (!route)
      throw new InputError(
        `${row.where}: the ${role} leg has spectrum but no route, and none was found on which it is free`,
      );
    spectrum.take(route.fibres, range);
    routes[role] = route;
  }
  note(
    `${someOf(
      unrouted.map(({ row }) => row.where),
      3,
      "; ",
    )}: no route is given, so the shortest on which the spectrum is free is taken`,
  );
}

export function addServices<T extends Snapshot>(
  base: T,
  baseFile: string,
  sheets: Sheet[],
  note: Note,
  names: Pick<Layout, "aliases" | "passed"> = {},
): T {
  const topology = new Topology(base);
  const transmission = new Transmission(base);
  const reader = new RouteReader(topology, names);
  const assumed = { width: [] as string[], channel: [] as string[] };

  function legOf({ row, service: request, routes, ranges }: Entry, role: Role): Leg | null {
    const [route, range] = [routes[role], ranges[role]];
    if (!route || !range) return null;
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

  const entries = copiesOf(
    sheets.flatMap(({ rows }) => rows),
    note,
  ).map(({ row, suffix }, i): Entry => {
    const gbps = rateOf(row);
    if (gbps === undefined) throw row.error("rate", "it is empty");
    const request: Request = {
      id: row.text("name")?.concat(suffix) ?? `s${base.services.length + i + 1}`,
      source: reader.site(row, "from"),
      target: reader.site(row, "to"),
      gbps,
      class: classOf(row) ?? (row.text("protection route") ? "first" : "normal"),
      ...wishesOf(row, note),
    };
    const routes = {
      working: reader.route(row, "working", request),
      protection: reader.route(row, "protection", request),
    };
    if (routes.protection && request.class === "normal")
      throw row.error("protection route", "a normal service has no backup");
    if (routes.working && routes.protection && !topology.disjoint(routes.working, routes.protection)) {
      throw row.error("protection route", "it shares a site or link with the working route");
    }
    if (routes.working && routes.protection && topology.shareRisk(routes.working, routes.protection)) {
      note(`${row.where}: the two routes of ${request.id} share a risk group`);
    }
    const [working, protection] = ROLES.map((role) => spectrumOf(row, role, base.grid, assumed));
    if (protection && request.class === "normal") throw row.error("class", "a normal service has no backup");
    return { row, routes, ranges: { working, protection }, service: { ...request, working: null, protection: null } };
  });
  findRoutes(base, topology, entries, note);
  for (const entry of entries) {
    const [working, protection] = ROLES.map((role) => legOf(entry, role));
    if (working && protection) protection.gbps = Math.min(protection.gbps, working.gbps);
    Object.assign(entry.service, { working, protection });
  }

  if (assumed.channel.length > 0)
    note(`${someOf(assumed.channel, 3, "; ")}: channel n is taken as the ITU's, at 190 THz + n × 100 GHz`);
  if (assumed.width.length > 0)
    note(`${someOf(assumed.width, 3, "; ")}: no width is given, so the channel is taken as ${CHANNEL_GHZ} GHz wide`);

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
    if (service.working) note(`${row.where}: no backup fits for ${service.id}, so it is unprotected`);
    else note(`${row.where}: ${service.id} does not fit and is left out: it needs ${need} for ${service.gbps} Gb/s`);
  }
  return {
    ...base,
    services: [...base.services, ...entries.map(({ service }) => service).filter(({ working }) => working)],
  };
}
