/** A set of legs that can be sampled, with constant-time changes. */
export class LegSet {
  readonly legs: number[] = [];
  private readonly positions: Int32Array;

  constructor(size: number) {
    this.positions = new Int32Array(size).fill(-1);
  }

  set(leg: number, member: boolean): void {
    const at = this.positions[leg];
    if (member && at < 0) this.positions[leg] = this.legs.push(leg) - 1;
    if (member || at < 0) return;
    const last = this.legs[this.legs.length - 1];
    this.legs[at] = last;
    this.positions[last] = at;
    this.positions[leg] = -1;
    this.legs.pop();
  }
}
