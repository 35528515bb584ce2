/** How the reach of a plan's new legs was judged, and the signal quality of each. */
import { ROLES } from "../network/model.js";
import type { PlannedService, Quality } from "../recovery/plan.js";
import { qualityText, reachNotes } from "../recovery/quality.js";
import type { Comparison } from "./view.js";

/** A term and its description, for the incident's list. */
export function Reach({ network: { modes, modulations }, after }: Comparison) {
  if (!after) return null;
  const byGsnr = (modes ?? modulations).some(({ requiredGsnrDb }) => requiredGsnrDb !== undefined);
  const { statement, warning } = reachNotes(byGsnr, after.values());
  return (
    <>
      <dt>Signal</dt>
      <dd>
        {statement} {warning && <b class="warn">▲ {warning}</b>}
      </dd>
    </>
  );
}

export function LegQuality({ quality }: { quality?: Quality }) {
  return quality ? (
    <small>{quality.tooLong ? <b class="warn">▲ {qualityText(quality)}</b> : qualityText(quality)}</small>
  ) : null;
}

/** For a row of the table of changes. */
export function NewLegs({ planned }: { planned?: PlannedService }) {
  return ROLES.map(
    (role) =>
      planned?.quality?.[role] && (
        <div key={role} class="dim">
          <LegQuality quality={planned.quality[role]} />
        </div>
      ),
  );
}
