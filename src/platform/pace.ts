import { setImmediate, setTimeout as sleep } from 'node:timers/promises';

/** Long work with no I/O. It yields wherever it may be interrupted. */
export type Steps<Result> = Generator<undefined, Result, void>;

const TURN_MILLISECONDS = 4;
const TURNS_IN_A_REST = 6;
/** So that a steady flow of logins slows long work, and does not stop it. */
const TURNS_TO_GIVE_WAY = 15;
/** A request gives way only once it has had this many turns. */
const EAGER_TURNS = 25;

/** All the work of one request shares a turn. With one each, the 500 items of a page would take 500 in a row. */
interface Lane {
  turns: number;
  turnEnds: number;
  last: Promise<unknown>;
}

const lanes = new WeakMap<object, Lane>();

function laneOf(request: object): Lane {
  let lane = lanes.get(request);
  if (!lane)
    lanes.set(request, (lane = { turns: 0, turnEnds: performance.now() + TURN_MILLISECONDS, last: Promise.resolve() }));
  return lane;
}

let urgentUnderWay = 0;

/**
 * For short work that takes many turns of the event loop, as a login takes one for each statement. Long work waits for
 * it at its next pause, or it would meet a turn of that work at each of its own.
 */
export function urgently<Result>(work: Promise<Result>): Promise<Result> {
  urgentUnderWay++;
  return work.finally(() => urgentUnderWay--);
}

/** Waits for urgent work. The bound is in turns, as another request's long step could use up one in time. */
async function giveWay(mostTurns: number): Promise<void> {
  await setImmediate();
  for (let turn = 0; turn < mostTurns && urgentUnderWay > 0; turn++) await sleep(1);
}

/** A longer pause, for between steps that are long and cannot be interrupted. */
export async function rest(): Promise<void> {
  for (let turn = 0; turn < TURNS_IN_A_REST; turn++) await sleep(1);
  await giveWay(4 * TURNS_TO_GIVE_WAY);
}

/** Lets other requests run, if this one has had its turn. */
export function pause(request: object): Promise<void> | undefined {
  const lane = laneOf(request);
  if (performance.now() < lane.turnEnds) return undefined;
  // Work that is no request's own, such as loading a catalog, may have decisions waiting for it.
  const givesWay = ++lane.turns > EAGER_TURNS && 'signal' in request;
  return (givesWay ? giveWay(TURNS_TO_GIVE_WAY) : setImmediate()).then(
    () => void (lane.turnEnds = performance.now() + TURN_MILLISECONDS),
  );
}

/** Runs `work` after the request's earlier work, in a turn that has time left. `work` must not wait for later work. */
export function inTurn<Result>(request: object, work: () => Result | Promise<Result>): Promise<Result> {
  const lane = laneOf(request);
  const result = lane.last.then(() => pause(request)).then(work);
  lane.last = result.then(
    () => undefined,
    () => undefined,
  );
  return result;
}

/** For a call that begins with long work, such as checking a long list, and then waits. */
export const startInTurn = async <Result>(request: object, start: () => Promise<Result>): Promise<Result> =>
  (await inTurn(request, () => ({ started: start() }))).started;

/** Takes the steps, and lets other requests run every few milliseconds. It stops once the request's client has left. */
export const paced = <Result>(request: object, steps: Steps<Result>): Promise<Result> =>
  inTurn(request, async () => {
    for (;;) {
      const step = steps.next();
      if (step.done) return step.value;
      const paused = pause(request);
      if (!paused) continue;
      await paused;
      (request as { signal?: AbortSignal }).signal?.throwIfAborted();
    }
  });

/** A long list for GraphQL, which then answers a few items in each turn. */
export const oneByOne = <Item>(request: object, items: readonly Item[]): Promise<Item>[] =>
  items.map((item) => inTurn(request, () => item));

/** Takes the steps at once, where nothing else is waiting. */
export function unpaced<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

/** Visits each item, and lets other requests run every few milliseconds. */
export async function forEachPaced<T>(
  items: Iterable<T>,
  visit: (item: T) => void,
  request: object = {},
): Promise<void> {
  for (const item of items) {
    visit(item);
    const paused = pause(request);
    if (paused) await paused;
  }
}
