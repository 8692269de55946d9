import { type Context, loader } from '../context.js';
import type { Tx } from './database.js';

export async function readClock(tx: Tx): Promise<Date> {
  const [{ now }] = await tx.$queryRaw<[{ now: Date }]>`SELECT date_trunc('milliseconds', clock_timestamp()) AS now`;
  return now;
}

const loadClock = loader(async (client, askers) => new Array<Date>(askers.length).fill(await readClock(client)));

/** `readClock` outside a transaction, once for all the items of a list. */
export const timeNow = (context: Context): Promise<Date> => loadClock(context, {});
