/** Writes to one target as its master, in whichever form of Set the target turns out to take. */
import { messageOf } from "../network/errors.js";
import { type Connection, type Edit, isDenied, isUnsupported, type SetStyle } from "./connection.js";

/** Another client holds mastership of the target. */
export class NotMaster extends Error {}

const ARBITRATIONS = ["role", "default-role", "none"] as const;
const DEPTHS = ["root", "entries"] as const;

export class Writer {
  /** What the target has been found to take. A part that is absent has not been settled. */
  readonly style: Partial<SetStyle> = {};
  electionId?: number;

  constructor(
    private readonly connection: Connection,
    private readonly target: string,
  ) {}

  /** An empty edit only claims mastership. Rejects with NotMaster, or with the target's own error. */
  async set(edit: Edit): Promise<void> {
    const updates = edit.entries !== undefined && edit.entries.length > 0;
    const { arbitration, depth } = this.style;
    // Arbitration is given up last, since it is what keeps two plugins apart.
    const styles = (arbitration ? [arbitration] : ARBITRATIONS).flatMap((each) =>
      (updates && !depth ? DEPTHS : [depth ?? DEPTHS[0]]).map((form) => ({ arbitration: each, depth: form })),
    );
    let refusal: unknown;
    for (const style of styles) {
      try {
        await this.connection.set(this.target, edit, this.electionId, style);
        this.style.arbitration = style.arbitration;
        if (updates) this.style.depth = style.depth;
        return;
      } catch (error) {
        if (isDenied(error) && (await this.hasLostMastership(style, error)))
          throw new NotMaster(`${this.target || this.connection.address} has another master: ${messageOf(error)}`);
        if (!isUnsupported(error)) throw error;
        refusal = error;
      }
    }
    throw refusal;
  }

  /**
   * A target says PERMISSION_DENIED both to a client that is not its master and to one that may not write. It is the
   * first only if a bare claim is denied while the same Set without the claim is not.
   */
  private async hasLostMastership(style: SetStyle, error: unknown): Promise<boolean> {
    if (style.arbitration === "none") return false;
    if (/election|\bmaster/i.test(messageOf(error))) return true;
    const answer = (arbitration: SetStyle["arbitration"]) =>
      this.connection.set(this.target, {}, this.electionId, { ...style, arbitration }).then(
        () => undefined,
        (refusal: unknown) => refusal,
      );
    const [claim, bare] = await Promise.all([answer(style.arbitration), answer("none")]);
    return isDenied(claim) && (bare === undefined || isUnsupported(bare));
  }
}
