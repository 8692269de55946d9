import { round, startLoad } from '../measure.js';
import { startUsual } from './decisions.js';

const LAPS = 14;
const SECONDS_EACH = 4;

/** A soak of all four hot operations in turn, with the highest resident size seen in each lap. */
export async function memory(engine) {
  const { server, target } = await startUsual(engine);
  const provider = { ...target, token: server.internalToken };
  const targets = [
    target,
    { ...target, workload: 'batch' },
    { ...provider, workload: 'tokenScopes' },
    { ...provider, workload: 'returningLogin' },
  ];
  const load = startLoad();
  const residentMb = [];
  for (let lap = 0; lap < LAPS; lap++) {
    const samples = [];
    for (const next of targets) {
      await load(next, SECONDS_EACH);
      samples.push(await server.metric('process_resident_memory_bytes'));
    }
    residentMb.push(round(Math.max(...samples) / 2 ** 20));
  }
  return { seconds: LAPS * SECONDS_EACH * targets.length, residentMb };
}
