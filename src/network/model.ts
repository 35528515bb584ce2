/** The vocabulary: what a network and its services look like at one moment. */

export interface Grid {
  slots: number;
  slotGHz: number;
  /** The lower edge of slot 0. */
  startTHz: number;
  /** Slots in every leg that carry no traffic. */
  guardSlots: number;
}

export interface Modulation {
  name: string;
  gbpsPerSlot: number;
  /** null means no limit. */
  reachKm: number | null;
  /** In 0.1 nm, without the margin. */
  requiredGsnrDb?: number;
}

/** One setting of a real transponder. */
export interface Mode {
  name: string;
  gbps: number;
  /** Without the grid's guard slots. */
  slots: number;
  reachKm: number | null;
  /** In 0.1 nm, without the margin. */
  requiredGsnrDb?: number;
  /** Added to what it needs, where a band that is full of it is noisier than the load that the fibres' figures are for. */
  loadPenaltyDb?: number;
  operationalMode: number;
}

/** What turns the fibres' GSNR into a lightpath's, and what must be left over. */
export interface OpticsSettings {
  marginDb: number;
  /** The transmitter and the add/drop stage together. */
  terminalGsnrDb: number;
  baudGBd: number;
}

/** A fibre's GSNR is a given figure, the GN model's over its spans, or an estimate from its length. */
export const GSNR_SOURCES = ["given", "spans", "length"] as const;

export interface Point {
  lat: number;
  lon: number;
}

/** A site with its ROADM. */
export interface Node extends Point {
  id: string;
  /** Nothing gives its position, so `lat` and `lon` only serve to draw it. */
  unplaced?: boolean;
}

export interface SlotRange {
  firstSlot: number;
  slots: number;
}

/** A pair of fibres, one each way. */
export interface Link {
  id: string;
  a: string;
  b: string;
  km: number;
  /** Ranges that no new leg may use, in either direction. */
  reserved?: SlotRange[];
  /** Shared-risk groups: links that one accident can cut together. */
  riskGroups?: string[];
  /** In 0.1 nm at full load: from a to b, and from b to a. */
  gsnrDb?: [number, number];
  /** Absent is "given". */
  gsnrSource?: (typeof GSNR_SOURCES)[number];
  /** The uid of one span each way in the GNPy network that it came from: a to b, b to a. */
  gnpyFibres?: [string, string];
  /** Where its amplifiers stand. */
  amplifierSites?: Point[];
  /** The way that the cable takes, from a to b. */
  route?: Point[];
}

/** One direction of a link. */
export interface Fibre {
  link: string;
  from: string;
}

export interface Leg extends SlotRange {
  /** From source to target. */
  links: string[];
  gbps: number;
}

export const ROLES = ["working", "protection"] as const;
export type Role = (typeof ROLES)[number];

export interface Legs {
  working: Leg | null;
  protection: Leg | null;
}

export interface Service extends Legs {
  id: string;
  source: string;
  target: string;
  gbps: number;
  class: "first" | "normal";
  bidirectional?: boolean;
  /** Higher is restored first; absent is 0. */
  priority?: number;
  /** Whose it is. */
  customer?: string;
  /** The working leg was the backup until this disaster. */
  switched?: boolean;
  /** Its healthy legs are never touched. */
  frozen?: boolean;
  /** The working leg is wired to the protection switch's secondary port. */
  onSecondary?: boolean;
}

/** Spectrum in use that is part of no leg. */
export interface Stray extends SlotRange {
  fibres: Fibre[];
  /** Set when it is a stale or unfinished channel of this service; otherwise it is someone else's. */
  service?: string;
}

export interface Equipment {
  nodes: string[];
  links: string[];
}

/** What does not change in a disaster. */
export interface Plant {
  grid: Grid;
  modulations: Modulation[];
  /** When given, legs use only these and `modulations` is ignored. */
  modes?: Mode[];
  optics?: OpticsSettings;
  nodes: Node[];
  links: Link[];
}

export interface Snapshot extends Plant {
  format: "drama-snapshot/1";
  services: Service[];
  failed?: Equipment;
  mitigation?: { nodes: string[] };
  /** Sites that pass light but cannot be configured. */
  unreachable?: { nodes: string[] };
  /** Equipment that new legs keep away from. The legs that cross it count as healthy. */
  avoided?: Equipment;
  /** Equipment that is expected to fail. New legs keep off it, unless a dark service has no other way. */
  threatened?: Equipment;
  /** It is planned as a preparation for the loss of that equipment. */
  preparing?: boolean;
  strays?: Stray[];
  /** The legs that displaced services had before. A snapshot that has this is planned as a reversion. */
  nominal?: (Legs & Pick<Service, "id" | "onSecondary">)[];
}

export const DEFAULT_GRID: Grid = { slots: 352, slotGHz: 12.5, startTHz: 191.7, guardSlots: 0 };

export const DEFAULT_OPTICS: OpticsSettings = { marginDb: 2, terminalGsnrDb: 35.9, baudGBd: 32 };

export const DEFAULT_MODULATIONS: Modulation[] = [
  { name: "16QAM", gbpsPerSlot: 50, reachKm: 500 },
  { name: "8QAM", gbpsPerSlot: 37.5, reachKm: 1000 },
  { name: "QPSK", gbpsPerSlot: 25, reachKm: 2000 },
  { name: "BPSK", gbpsPerSlot: 12.5, reachKm: null },
];

export function snapshotOf(parts: Partial<Snapshot> & Pick<Plant, "nodes" | "links">): Snapshot {
  return { format: "drama-snapshot/1", grid: DEFAULT_GRID, modulations: DEFAULT_MODULATIONS, services: [], ...parts };
}

export function plantOf({ grid, modulations, modes, optics, nodes, links }: Plant): Plant {
  return { grid, modulations, ...(modes && { modes }), ...(optics && { optics }), nodes, links };
}

/** All of the equipment, each piece once. */
export function joined(...parts: (Equipment | undefined)[]): Equipment {
  const all = (part: keyof Equipment) => [...new Set(parts.flatMap((each) => each?.[part] ?? []))];
  return { nodes: all("nodes"), links: all("links") };
}

export function sameList<T>(a: readonly T[], b: readonly T[]): boolean {
  return a === b || (a.length === b.length && a.every((item, i) => item === b[i]));
}

export const overlap = (a: SlotRange, b: SlotRange): boolean =>
  a.firstSlot < b.firstSlot + b.slots && b.firstSlot < a.firstSlot + a.slots;

export function sameLeg(a: Leg | null, b: Leg | null): boolean {
  if (!a || !b) return !a && !b;
  // Rates cross the wire with nine decimals.
  return (
    a.firstSlot === b.firstSlot && a.slots === b.slots && Math.abs(a.gbps - b.gbps) < 1e-9 && sameList(a.links, b.links)
  );
}

/** Those that there are, the working leg first. */
export const legsOf = (legs: Legs): Leg[] => ROLES.flatMap((role) => legs[role] ?? []);

export function sameLegs(a: Legs, b: Legs): boolean {
  return sameLeg(a.working, b.working) && sameLeg(a.protection, b.protection);
}

export function byId<T extends { id: string }>(items: readonly T[]): Map<string, T> {
  return new Map(items.map((item) => [item.id, item]));
}
