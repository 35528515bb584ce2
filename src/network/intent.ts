/**
 * Operations, as plans state them, and intents, as networks receive them. A switch swaps the roles of a
 * service's legs but not the ports that they are wired to, so an intent names the port and can be repeated safely.
 */
import type { Leg, Legs, Role, Service } from "./model.js";

export type Operation =
  | { op: "switch"; service: string }
  | { op: "release"; service: string; role: Role }
  | { op: "establish"; service: string; role: Role; leg: Leg }
  /** Removes the service's stale channels. Only a reversion or a relight does this. */
  | { op: "clear"; service: string };

/** The two ports of a protection switch. A normal service has only the primary. */
export const PATHS = ["PRIMARY", "SECONDARY"] as const;
export type Path = (typeof PATHS)[number];

/**
 * A wanted state: `leg` lit on `path`, gone from it, or selected. `role` is the leg's when the step was planned.
 * A switch with `onlyLetGo` ends a force, and leaves each end on the port that it selects.
 */
export type Step =
  | { op: "establish" | "release" | "switch"; service: string; path: Path; role: Role; leg: Leg; onlyLetGo?: boolean }
  | { op: "clear"; service: string };

export type Intent = Step & { id: string };
export type LegStep = Exclude<Step, { op: "clear" }>;
export type LegIntent = LegStep & { id: string };

/** A service's legs and the ports that they are on. */
export type Wired = Legs & Pick<Service, "onSecondary">;

export const otherPath = (path: Path): Path => (path === "PRIMARY" ? "SECONDARY" : "PRIMARY");
export const activePath = (service: Wired): Path => (service.onSecondary ? "SECONDARY" : "PRIMARY");
export const roleOn = (service: Wired, path: Path): Role => (path === activePath(service) ? "working" : "protection");
export const legOn = (service: Wired, path: Path): Leg | null => service[roleOn(service, path)];

export function wire(legs: Record<Path, Leg | null>, active: Path): Wired {
  const wired = { working: legs[active], protection: legs[otherPath(active)] };
  return active === "SECONDARY" ? { ...wired, onSecondary: true } : wired;
}

export function swapLegs<T extends Wired>(service: T): T {
  return { ...service, working: service.protection, protection: service.working, onSecondary: !service.onSecondary };
}

/** The service after an operation that is possible in its state. */
export function afterOperation<T extends Wired>(service: T, operation: Operation): T {
  if (operation.op === "clear") return service;
  if (operation.op === "switch") return swapLegs(service);
  const after = { ...service };
  after[operation.role] = operation.op === "establish" ? operation.leg : null;
  return after;
}

/** The step that carries out an operation on a service in this state. */
export function stepOf(service: Wired, operation: Operation): Step {
  if (operation.op === "clear") return operation;
  const role = operation.op === "switch" ? "protection" : operation.role;
  const leg = operation.op === "establish" ? operation.leg : service[role];
  if (!leg) throw new Error(`cannot ${operation.op} ${operation.service}: it has no ${role} leg`);
  const path = role === "working" ? activePath(service) : otherPath(activePath(service));
  return { op: operation.op, service: operation.service, path, role, leg };
}

/** The steps of each stage of a verified plan. */
export function stepsOf(services: readonly Service[], stages: readonly Operation[][]): Step[][] {
  const state = new Map<string, Wired>(services.map((service) => [service.id, service]));
  return stages.map((stage) =>
    stage.map((operation) => {
      const service = state.get(operation.service) ?? { working: null, protection: null };
      state.set(operation.service, afterOperation(service, operation));
      return stepOf(service, operation);
    }),
  );
}
