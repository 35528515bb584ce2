/** What the adapter keeps in the journal, since the context does not show it after a restart. */
import type { Path } from "../../network/intent.js";
import { portKey, type Vacated } from "../../tapi/roster.js";
import type { ControllerEvent } from "../controller.js";

const [VACATED, STANDING] = ["tapi vacated ", "tapi standing "];

export class Memory {
  /** By port: what it takes to give it a leg again. */
  readonly vacated = new Map<string, Vacated>();
  /** The uuids of our lightpaths that have had light. They stay legs, whatever their state. */
  readonly standing = new Set<string>();

  constructor(private readonly note: (event: Extract<ControllerEvent, { type: "note" }>) => void) {}

  recall(notes: ReadonlyMap<string, string>): void {
    for (const [key, value] of notes) {
      if (key.startsWith(VACATED)) this.vacated.set(key.slice(VACATED.length), JSON.parse(value));
      if (key.startsWith(STANDING)) this.standing.add(key.slice(STANDING.length));
    }
  }

  /** Resolves once the journal has it, or with the reason why it has not. */
  vacate(port: Vacated, timeoutMs: number): Promise<string | undefined> {
    const key = portKey(port.request.id, port.path);
    this.vacated.set(key, port);
    return new Promise((stored) => {
      setTimeout(stored, timeoutMs, "the journal does not answer").unref();
      this.note({ type: "note", key: VACATED + key, value: JSON.stringify(port), stored });
    });
  }

  occupy(service: string, path: Path): void {
    const key = portKey(service, path);
    if (this.vacated.delete(key)) this.note({ type: "note", key: VACATED + key });
  }

  setStanding(uuid: string, stands: boolean): void {
    if (stands === this.standing.has(uuid)) return;
    this.standing[stands ? "add" : "delete"](uuid);
    this.note({ type: "note", key: STANDING + uuid, value: stands ? "{}" : undefined });
  }

  keepStanding(exists: (uuid: string) => boolean): void {
    for (const uuid of [...this.standing]) this.setStanding(uuid, exists(uuid));
  }
}
