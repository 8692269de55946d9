/** It changes with every commit that changes what a decision reads. Null tells nothing. */
export type Stamp = string | null;

/** The users of a bucket are those whose subjects have the same short hash, which only the database computes. */
const BUCKETS = 65_536;

export interface Stamped {
  stamp: Stamp;
  /** Recent commits that changed one bucket alone: by what each XORed the stamp, and the bucket. */
  steps: Partial<Record<string, number>> | null;
}

/** Follows the database's stamp, and knows which of the facts that were read on the way still hold at it. */
export class Changes {
  stamp: Stamp = null;
  /** How often the stamp has moved. A fact that was read at the present stamp is marked with it. */
  count = 0;
  private everyoneChangedAt = 0;
  private readonly bucketChangedAt = new Float64Array(BUCKETS);

  /** `assumed` is what `this.stamp` was when the statement was sent. If it has moved since, the answer may be the older. */
  follow(assumed: Stamp, { stamp, steps }: Stamped): void {
    if (assumed !== this.stamp || stamp === assumed) return;
    // Steps are random, so the two stamps differ by one only if that commit is all that lies between them.
    const bucket = stamp === null || assumed === null ? undefined : steps?.[String(BigInt(stamp) ^ BigInt(assumed))];
    this.stamp = stamp;
    this.count++;
    if (bucket === undefined) this.everyoneChangedAt = this.count;
    else this.bucketChangedAt[bucket] = this.count;
  }

  /** A fact with no bucket is about a server or a key. */
  holds({ readAt, bucket }: { readAt: number; bucket?: number }): boolean {
    if (this.stamp === null || readAt < this.everyoneChangedAt) return false;
    return bucket === undefined || readAt >= (this.bucketChangedAt[bucket] ?? Infinity);
  }
}
