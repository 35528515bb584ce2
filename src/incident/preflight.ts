/** Checks steps against the network as it is now, before a plan is approved and again before each stage is sent. */
import { activePath, legOn, type Operation, roleOn, type Step } from "../network/intent.js";
import { type Snapshot, sameLeg } from "../network/model.js";
import { Replay } from "../recovery/replay.js";

export class Preflight {
  private readonly replay: Replay;

  /** `mayInterrupt` holds the services that the plan said it would interrupt, and `wasFrozen` those that it knew to be frozen. */
  constructor(
    live: Snapshot,
    private readonly mayInterrupt: ReadonlySet<string>,
    private readonly wasFrozen: ReadonlySet<string>,
  ) {
    this.replay = new Replay(live);
  }

  /** Why this stage cannot follow the ones before it, if it cannot. */
  stage(steps: readonly Step[]): string | undefined {
    const { replay } = this;
    const operations: Operation[] = [];
    for (const step of steps) {
      const service = replay.services.get(step.service);
      if (step.op === "clear") operations.push(step);
      if (step.op === "clear" || !service) continue;
      const { op, path, leg } = step;
      const there = sameLeg(legOn(service, path), leg);
      const role = roleOn(service, path);
      if (op === "switch" && !there) return `${service.id} no longer has the leg to switch to`;
      if (op === "release" && there && role !== step.role)
        return `${service.id} has switched legs since the plan was made`;
      const touchesLight = op !== "establish" && replay.damage.lit(service[op === "switch" ? "working" : role]);
      if (touchesLight && service.frozen && !this.wasFrozen.has(service.id)) return `${service.id} has been frozen`;
      if (op === "switch" && activePath(service) !== path) operations.push({ op, service: service.id });
      if (op === "release")
        operations.push(there ? { op, service: service.id, role } : { op: "clear", service: service.id });
      if (op === "establish" && !there) operations.push({ op, service: service.id, role, leg });
    }
    const [fault] = replay.stage(operations);
    if (fault) return `cannot ${fault.operation.op} ${fault.operation.service}: ${fault.text}`;
    const surprise = [...replay.interrupted].find((id) => !this.mayInterrupt.has(id));
    return surprise === undefined ? undefined : `it would interrupt ${surprise}, whose working leg is healthy`;
  }
}
