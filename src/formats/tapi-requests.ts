/** A plan as rounds of RESTCONF requests, for someone else to send. */
import { InputError } from "../network/errors.js";
import { stepsOf } from "../network/intent.js";
import { byId, type Snapshot } from "../network/model.js";
import { Random } from "../network/random.js";
import type { Plan } from "../recovery/plan.js";
import type { Version } from "../tapi/context.js";
import type { Doc } from "../tapi/document.js";
import { labelName } from "../tapi/lightpath.js";
import { CONNECTIVITY, creationBody, servicePath, uuidFrom } from "../tapi/requests.js";
import type { Roster } from "../tapi/roster.js";

/** `path` is under the RESTCONF root. A switch is not TAPI's to make, so it is only described. */
export type Exported = { service: string; port: string } & (
  | { method: "POST" | "DELETE"; path: string; body?: Doc }
  | { select: true }
);

export function requestsOf(roster: Roster, snapshot: Snapshot, plan: Plan, version: Version): Exported[][] {
  const services = byId(snapshot.services);
  // The same plan always gets the same uuids, and no two plans do.
  const random = new Random([...JSON.stringify(plan.stages)].reduce((sum, c) => (31 * sum + c.charCodeAt(0)) | 0, 0));
  const made = new Map<string, string>();
  return stepsOf(snapshot.services, plan.stages).map((steps) =>
    steps.map((step): Exported => {
      const service = services.get(step.service);
      if (!service || step.op === "clear")
        throw new InputError("--export: stale channels are the controller's to clear");
      const head = { service: service.id, port: step.path };
      if (step.op === "switch") return { ...head, select: true };
      const key = JSON.stringify(head);
      const standing = [...roster.byService.get(service.id)].find(({ path }) => path === step.path)?.service;
      const port = roster.portOf(service, step.path);
      if (standing?.resilient || !port)
        throw new InputError(
          `--export: ${service.id} ${port ? "is the controller's to protect or restore" : `has no add/drop points in the context for its ${step.path} port`}`,
        );
      if (step.op === "release")
        return { ...head, method: "DELETE", path: servicePath(made.get(key) ?? standing?.uuid ?? "") };
      const uuid = uuidFrom(() => random.next());
      const label = labelName({ service: service.id, path: step.path, gbps: step.leg.gbps, fullGbps: service.gbps });
      const wanted = { ...service, uuid, names: [...port.names, label], sips: port.sips, leg: step.leg };
      made.set(key, uuid);
      const body = creationBody(roster.line, wanted, { version, topology: roster.context.topology });
      return { ...head, method: "POST", path: CONNECTIVITY, body };
    }),
  );
}
