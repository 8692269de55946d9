import { LIMITS } from './limits.js';

export interface Holder {
  /** Called when its bytes are needed for newer messages. */
  cutOff: () => void;
}

/** Bounds the memory of all large messages together. Nobody waits for room: whoever has held theirs longest is cut off. */
export class HeldBytes {
  // Oldest first.
  readonly #holders = new Map<Holder, number>();
  #total = 0;

  get total(): number {
    return this.#total;
  }

  /** Says how much `holder` now keeps in memory. */
  set(holder: Holder, bytes: number): void {
    const counted = bytes < LIMITS.largeBytes ? 0 : bytes;
    this.#total += counted - (this.#holders.get(holder) ?? 0);
    if (counted === 0) return void this.#holders.delete(holder);
    this.#holders.set(holder, counted);
    for (const oldest of this.#holders.keys()) {
      if (this.#total <= LIMITS.heldBytes) break;
      this.set(oldest, 0);
      oldest.cutOff();
    }
  }
}
