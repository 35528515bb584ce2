/** What people are told of an incident, by the webhook and by the alerts. */
import type { Engine } from "../engine/engine.js";
import { favouriteOf, type Incident, isOpen } from "../incident/incident.js";
import { whatBroke, whatIsThreatened, whatItWouldDo, whatWasLeft } from "../incident/wording.js";

/** In observe mode a plan waits for nobody. */
export const needsApproval = ({ policy, state }: Engine): boolean =>
  state.latest?.state === "awaiting-approval" && policy.mode !== "observe";

/** What broke, what is proposed, and where to approve. `url` is the console's. */
export function storyOf(engine: Engine, incident: Incident, url: string): string {
  const offer = incident.state === "awaiting-approval" ? favouriteOf(incident) : undefined;
  const [threat, left] = [whatIsThreatened(incident), isOpen(incident) ? "" : whatWasLeft(incident)];
  const approve = offer && needsApproval(engine) && `Approve at ${url}, or with: drama approve ${offer.id}`;
  const parts = [
    whatBroke(incident),
    threat && `Threatened: ${threat}`,
    offer && `Proposed: ${offer.id}. ${whatItWouldDo(offer)}`,
    left && `Services now: ${left}`,
    approve || `See ${url}`,
  ];
  return parts.filter(Boolean).join(" ");
}
