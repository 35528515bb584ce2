/** Whether a snapshot's parts fit one another. */
import { Damage } from "../network/damage.js";
import { InputError } from "../network/errors.js";
import { onGrid } from "../network/grid.js";
import { overlap, ROLES, type Role, type Service, type Snapshot } from "../network/model.js";
import { Spectrum } from "../network/spectrum.js";
import { Topology } from "../network/topology.js";
import { Transmission } from "../network/transmission.js";
import { suggestion } from "./documents.js";
import { LIMITS } from "./schemas.js";

export type Part = "nodes" | "links" | "services";
/** Names the file and the place that an entry came from. */
export type Where = (part: Part, index: number) => string;

export function checkSize(file: string, sizes: Partial<Record<Part, number>>): void {
  for (const part of ["nodes", "links", "services"] as const) {
    if ((sizes[part] ?? 0) > LIMITS[part])
      throw new InputError(`${file}: it has ${sizes[part]} ${part}, and the limit is ${LIMITS[part]}`);
  }
}

export function checkConsistency(snapshot: Snapshot, file: string, where: Where): void {
  const { nodes, links, services, grid } = snapshot;
  checkSize(file, { nodes: nodes.length, links: links.length, services: services.length });
  const [nodeIds, linkIds] = (["nodes", "links", "services"] as const).map((part) => {
    const seen = new Map<string, number>();
    snapshot[part].forEach(({ id }, i) => {
      const first = seen.get(id);
      if (first !== undefined)
        throw new InputError(`${where(part, i)}: the name "${id}" is repeated; it is first at ${where(part, first)}`);
      if (id.length > LIMITS.idLength)
        throw new InputError(`${where(part, i)}: the name is longer than ${LIMITS.idLength} characters`);
      seen.set(id, i);
    });
    return seen;
  });
  const expect = (kind: "site" | "link", ids: readonly string[] | undefined, place: () => string) => {
    const known = kind === "site" ? nodeIds : linkIds;
    const unknown = ids?.find((id) => !known.has(id));
    if (unknown !== undefined)
      throw new InputError(`${place()}: there is no ${kind} "${unknown}"${suggestion(unknown, [...known.keys()])}`);
  };

  links.forEach(({ a, b, reserved }, i) => {
    expect("site", [a, b], () => where("links", i));
    if (a === b) throw new InputError(`${where("links", i)}: it joins ${a} to itself`);
    if (reserved?.some((range) => !onGrid(grid, range)))
      throw new InputError(`${where("links", i)}: a reserved range is off the grid`);
  });
  services.forEach((service, i) => {
    expect("site", [service.source, service.target], () => where("services", i));
    for (const role of ROLES) expect("link", service[role]?.links, () => `${where("services", i)}: ${role} leg`);
  });
  for (const part of ["failed", "mitigation", "unreachable", "avoided", "threatened"] as const)
    expect("site", snapshot[part]?.nodes, () => `${file}: ${part}.nodes`);
  for (const part of ["failed", "avoided", "threatened"] as const)
    expect("link", snapshot[part]?.links, () => `${file}: ${part}.links`);

  const topology = new Topology(snapshot);
  snapshot.strays?.forEach((stray, i) => {
    const sound = onGrid(grid, stray) && stray.fibres.every((fibre) => topology.fibre(fibre) !== undefined);
    if (!sound) throw new InputError(`${file}: strays[${i}]: it is off the grid or on a fibre that does not exist`);
  });
  checkServices(snapshot, topology, where);
}

function checkServices(snapshot: Snapshot, topology: Topology, where: Where): void {
  const { grid, services } = snapshot;
  const transmission = new Transmission(snapshot);
  const spectrum = new Spectrum(topology.head.length, grid.slots);
  const { usable } = new Damage(topology, snapshot);

  function legFault(service: Service, role: Role): string | undefined {
    const leg = service[role];
    if (!leg) return undefined;
    const route = topology.tryRoute(service, leg);
    const slots = `slots ${leg.firstSlot} to ${leg.firstSlot + leg.slots - 1}`;
    if (!route) return `its links are no loop-free route from ${service.source} to ${service.target}`;
    if (!onGrid(grid, leg)) return `${slots} are off the grid, which has ${grid.slots}`;
    if (leg.gbps > service.gbps) return `it carries ${leg.gbps} Gb/s, more than the service's ${service.gbps}`;
    // A leg in service that outruns a modulation's nominal reach is a fact, but one with no mode cannot be written down.
    if (snapshot.modes && !transmission.signal(route.km, leg))
      return `no mode carries ${leg.gbps} Gb/s over ${route.km} km in ${leg.slots} slots`;
    // What is known of a link that is down or silent may be out of date, and no new leg goes there.
    const taken = route.fibres.find((fibre) => usable[fibre >> 1] && !spectrum.isFree([fibre], leg));
    spectrum.take(route.fibres, leg);
    if (taken === undefined) return undefined;
    const other = services.findIndex((holder) =>
      ROLES.some((r) => {
        const held = holder[r];
        return held && held !== leg && overlap(held, leg) && topology.tryRoute(holder, held)?.fibres.includes(taken);
      }),
    );
    return `${slots} overlap those of ${services[other].id} on ${topology.fibreName(taken).link}; see ${where("services", other)}`;
  }

  services.forEach((service, i) => {
    const fail = (cause: string) => new InputError(`${where("services", i)}: ${cause}`);
    if (service.source === service.target) throw fail(`it starts and ends at ${service.source}`);
    if (service.class === "normal" && (service.protection || service.onSecondary))
      throw fail("a normal service has no backup");
    for (const role of ROLES) {
      const fault = legFault(service, role);
      if (fault) throw fail(`${role} leg: ${fault}`);
    }
  });
}
