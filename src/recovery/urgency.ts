/** Who goes first: the higher priority, then first class, then the higher rate. */
import type { Operation } from "../network/intent.js";
import type { Service } from "../network/model.js";

export function byUrgency(a: Service, b: Service): number {
  return (
    (b.priority ?? 0) - (a.priority ?? 0) ||
    Number(b.class === "first") - Number(a.class === "first") ||
    b.gbps - a.gbps
  );
}

/** The stages that have operations, each with its most urgent first. */
export function urgentFirst(services: readonly Service[], stages: readonly Operation[][]): Operation[][] {
  const ranks = new Map(services.toSorted(byUrgency).map(({ id }, rank) => [id, rank]));
  const sorted = (stage: Operation[]) =>
    stage
      .map((operation) => ({ operation, rank: ranks.get(operation.service) ?? ranks.size }))
      .sort((a, b) => a.rank - b.rank)
      .map(({ operation }) => operation);
  return stages.filter((stage) => stage.length > 0).map(sorted);
}
