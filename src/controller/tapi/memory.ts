/** What the adapter keeps in the journal, since the context does not show it after a restart. */
import type { Path } from "../../network/intent.js";
import { type Made, portKey, type Vacated } from "../../tapi/roster.js";
import type { ControllerEvent } from "../controller.js";

const [VACATED, MADE, OBEYS] = ["tapi vacated ", "tapi made ", "tapi obeys"];

export class Memory {
  /** By port: what it takes to give it a leg again. */
  readonly vacated = new Map<string, Vacated>();
  /** By uuid: our own lightpaths. */
  readonly made = new Map<string, Made>();
  /** The controller has made a leg as it was asked to. */
  obeys = false;

  constructor(private readonly note: (event: Extract<ControllerEvent, { type: "note" }>) => void) {}

  recall(notes: ReadonlyMap<string, string>): void {
    for (const [key, value] of notes) {
      if (key.startsWith(VACATED)) this.vacated.set(key.slice(VACATED.length), JSON.parse(value));
      if (key.startsWith(MADE)) this.made.set(key.slice(MADE.length), JSON.parse(value));
    }
    this.obeys = notes.has(OBEYS);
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

  setMade(uuid: string, made: Made | undefined): void {
    const value = JSON.stringify(made);
    if (value === JSON.stringify(this.made.get(uuid))) return;
    if (made) this.made.set(uuid, made);
    else this.made.delete(uuid);
    this.note({ type: "note", key: MADE + uuid, value });
  }

  noteObedience(): void {
    if (!this.obeys) this.note({ type: "note", key: OBEYS, value: "{}" });
    this.obeys = true;
  }
}
