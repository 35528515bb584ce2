/** The end of the demo: reads the ROADMs back, and holds them against the plan. */
import { join } from "node:path";
import { mainPlan } from "../api/report.js";
import { writeText } from "../formats/files.js";
import { snapshotText } from "../formats/snapshot.js";
import { jsonText, table } from "../formats/terminal.js";
import type { Journal } from "../journal/journal.js";
import type { RemoteLab } from "../lab/remote.js";
import { Damage } from "../network/damage.js";
import { someOf } from "../network/errors.js";
import { byId, type Snapshot, sameLegs } from "../network/model.js";
import { Topology } from "../network/topology.js";
import { Failure, print, say } from "./output.js";

type Reading = Awaited<ReturnType<RemoteLab["read"]>>;

function census(snapshot: Snapshot): number[] {
  const damage = new Damage(new Topology(snapshot), snapshot);
  const lit = snapshot.services.filter(({ working }) => damage.lit(working));
  const lost = snapshot.services.filter((service) => !damage.recoverable(service)).length;
  return [
    lit.length,
    lit.reduce((sum, { working }) => sum + (working?.gbps ?? 0), 0),
    lit.filter(({ protection }) => damage.lit(protection)).length,
    snapshot.services.length - lit.length - lost,
    lost,
  ];
}

export async function judgeDemo(journal: Journal, lab: RemoteLab, before: Reading, out?: string): Promise<void> {
  const [incident] = await journal.incidents(1);
  const basis = incident && (await journal.basis(incident.id, incident.round));
  const plan = incident && (await journal.plan(mainPlan(incident) ?? ""));
  if (!basis || !plan) throw new Failure("no plan was made");
  const after = await lab.read();
  const { events } = await lab.report();
  if (out !== undefined) {
    writeText(join(out, "before.json"), snapshotText(basis));
    writeText(join(out, "plan.json"), jsonText(plan));
    writeText(join(out, "after.json"), snapshotText({ ...after.snapshot, mitigation: basis.mitigation }));
    say(`before.json, plan.json and after.json written to ${out}`);
  }

  const columns = [before.snapshot, { ...before.snapshot, failed: after.snapshot.failed }, after.snapshot].map(census);
  const names = [
    "services with light",
    "Gb/s carried",
    "protected",
    "dark, but recoverable",
    "cut off by the disaster",
  ];
  const hit = new Set(events.filter(({ kind }) => kind === "light-taken").map(({ service }) => service));
  print(
    "",
    ...table([
      ["as the ROADMs have it", "before", "struck", "after"],
      ...names.map((name, i) => [name, ...columns.map((column) => column[i])]),
    ]),
    "",
  );
  print(
    hit.size === 0
      ? "No healthy service lost light."
      : `${hit.size} healthy services lost light while they were moved.`,
  );

  const [found, dark] = [byId(after.snapshot.services), new Set(after.dark)];
  // The plugin relights what its plan darkened if room turns up, on routes that the plan did not try.
  const relit = plan.services.filter(({ id, working }) => !working && found.get(id)?.working && !dark.has(id));
  const astray = plan.services.filter((planned) => {
    if (relit.includes(planned)) return false;
    const service = found.get(planned.id);
    return (
      !service ||
      !sameLegs(service, { ...planned, ...planned.left }) ||
      dark.has(planned.id) !== !planned.working ||
      (hit.has(planned.id) && !planned.interrupted)
    );
  });
  if (incident.state !== "recovered") throw new Failure(`the incident is ${incident.state}: ${incident.note}`);
  if (astray.length > 0) throw new Failure(`the ROADMs differ from the plan for ${someOf(astray.map(({ id }) => id))}`);
  if (after.snapshot.strays)
    throw new Failure(`${after.snapshot.strays.length} channels on living ROADMs belong to no leg`);
  const beyond =
    relit.length > 0 ? `, and ${someOf(relit.map(({ id }) => id))} got light that the plan did not give` : "";
  print(`The ROADMs ended as ${plan.strategy} planned${beyond}.`);
}
