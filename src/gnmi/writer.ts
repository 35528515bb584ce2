/** Writes to one target as its master, in whichever form of Set the target turns out to take. */
import { messageOf } from "../network/errors.js";
import { type Connection, type Edit, isDenied, isUnsupported, isVague, type SetStyle } from "./connection.js";

/** Another client holds mastership of the target. */
export class NotMaster extends Error {}

const ARBITRATIONS = ["role", "default-role", "none"] as const;

export class Writer {
  /** What the target has been found to take. A part that is absent has not been settled. */
  readonly style: Partial<SetStyle>;
  electionId?: number;
  /** The target has taken a claim of ours. */
  private accepted = false;

  constructor(
    private readonly connection: Connection,
    private readonly target: string,
    arbitration?: SetStyle["arbitration"],
  ) {
    this.style = { arbitration };
  }

  /** An empty edit only claims mastership. Rejects with NotMaster, or with the target's own error. */
  async set(edit: Edit): Promise<void> {
    let refusal: unknown;
    // Arbitration is given up last, and only on a plain no, since it is what keeps two plugins apart.
    for (const arbitration of this.style.arbitration ? [this.style.arbitration] : ARBITRATIONS) {
      try {
        await this.setAtAnyDepth(edit, arbitration);
        this.style.arbitration = arbitration;
        this.accepted = true;
        return;
      } catch (error) {
        if (isDenied(error) && (await this.hasLostMastership(arbitration, error)))
          throw new NotMaster(`${this.target || this.connection.address} has another master: ${messageOf(error)}`);
        if (!isUnsupported(error)) throw error;
        refusal = error;
      }
    }
    throw refusal;
  }

  private async setAtAnyDepth(edit: Edit, arbitration: SetStyle["arbitration"]): Promise<void> {
    const set = async (depth: SetStyle["depth"]) => {
      await this.connection.set(this.target, edit, this.electionId, { arbitration, depth });
      if (edit.entries?.length) this.style.depth = depth;
    };
    if (this.style.depth || !edit.entries?.length) return set(this.style.depth ?? "root");
    try {
      await set("root");
    } catch (first) {
      if (!isUnsupported(first) && !isVague(first)) throw first;
      await set("entries").catch((second) => Promise.reject(isUnsupported(second) && isVague(first) ? first : second));
    }
  }

  /**
   * A target says PERMISSION_DENIED both to a client that is not its master and to one that may not write. It is the
   * first only if a bare claim is denied while the same Set without the claim is not.
   */
  private async hasLostMastership(arbitration: SetStyle["arbitration"], error: unknown): Promise<boolean> {
    // Whoever held the default role before we ever did is some other system, and that is this target's trouble alone.
    if (arbitration === "none" || (arbitration === "default-role" && !this.accepted)) return false;
    if (/\belection.?id/i.test(messageOf(error))) return true;
    const answer = (form: SetStyle["arbitration"]) =>
      this.connection.set(this.target, {}, this.electionId, { arbitration: form, depth: "root" }).then(
        () => undefined,
        (refusal: unknown) => refusal,
      );
    const [claim, bare] = await Promise.all([answer(arbitration), answer("none")]);
    return isDenied(claim) && (bare === undefined || isUnsupported(bare));
  }
}
