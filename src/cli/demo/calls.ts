import type { DecidedCall } from '../../modules/decisions/decided-call.js';
import { saveCalls } from '../../modules/calls/writer.js';
import { decide, narrowingOf, outcomeOf } from '../../modules/decisions/rules/decide.js';
import { getPolicy } from '../../modules/grants/policy/policy.js';
import { readUserGrants } from '../../modules/grants/reader.js';
import { findServer } from '../../modules/servers/lookup.js';
import { findUserId } from '../../modules/users/lookup.js';
import type { Context } from '../../platform/context.js';
import type { Tx } from '../../platform/db/database.js';
import { DAY_MS, HOUR_MS } from '../../platform/period.js';

const DAYS = 14;
const SUSPENDED_FOR_MS = 3 * DAY_MS;
const WEEKEND_SHARE = 0.12;

/** What some of the numbered users call, and about how often on a working day. */
interface Habit {
  server: string;
  users: number[];
  tools: string[];
  daily: number;
  clientId?: string;
}

const READING = ['search_notes', 'read_note', 'read_note', 'list_notes'];
const WRITING = ['edit_note', 'edit_note', 'create_note'];
const INVOICES = ['list_invoices', 'get_invoice', 'get_invoice'];

// Users 1 and 9 only read, so their exceptions are unused.
const HABITS: Habit[] = [
  { server: 'notes', users: [1, 2, 3, 5, 6, 9, 10, 11, 12], tools: READING, daily: 10 },
  { server: 'notes', users: [2, 3, 10, 11, 12], tools: WRITING, daily: 6 },
  { server: 'notes', users: [2], tools: ['share_note', 'delete_note'], daily: 3 },
  { server: 'notes', users: [5, 13], tools: WRITING, daily: 4 },
  { server: 'notes', users: [10, 11], tools: ['share_note', 'share_note', 'export_all'], daily: 2 },
  { server: 'notes', users: [4, 7], tools: ['ping', 'search_notes'], daily: 2 },
  { server: 'notes', users: [12], tools: [...READING, 'create_note'], daily: 5, clientId: 'digest-bot' },
  { server: 'billing', users: [6, 12], tools: INVOICES, daily: 14 },
  { server: 'billing', users: [6], tools: ['refund_invoice'], daily: 3 },
  { server: 'billing', users: [2, 3], tools: INVOICES, daily: 4 },
  { server: 'billing', users: [12], tools: ['refund_invoice'], daily: 1 },
];

/** Numbers from 0 to 1 that are the same at every start: the Park–Miller generator. */
function seededRandom(): () => number {
  let state = 1;
  return () => (state = (state * 48_271) % 0x7fffffff) / 0x7fffffff;
}

/** Moments of the last fortnight, mostly in this machine's office hours. */
function* momentsOf(daily: number, random: () => number): Generator<number> {
  const now = Date.now();
  for (let ago = DAYS; ago >= 0; ago--) {
    const day = new Date(now - ago * DAY_MS);
    const share = day.getDay() % 6 === 0 ? WEEKEND_SHARE : 1;
    for (let left = Math.floor(daily * share * (0.4 + 1.2 * random()) + random()); left > 0; left--) {
      const at = day.setHours(7, 0, 0, 0) + Math.round((random() + random()) * 6 * HOUR_MS);
      if (at < now) yield at;
    }
  }
}

async function callsOf(admin: Context, habit: Habit, number: number, random: () => number): Promise<DecidedCall[]> {
  const { tools, clientId = 'desktop-assistant' } = habit;
  const subject = `user-${String(number).padStart(2, '0')}`;
  const { server } = await findServer(admin, habit.server, 'read');
  const { catalog } = await getPolicy(admin, server.id);
  const userId = await findUserId(admin, { subject });
  const { principal } = await readUserGrants(admin, { serverId: server.id, userId });
  const token = narrowingOf(catalog, { clientId }, 'real');
  return Array.from(momentsOf(habit.daily, random), (at) => {
    const tool = tools[Math.floor(random() * tools.length)] as string;
    const suspended = principal.suspended && at > Date.now() - SUSPENDED_FOR_MS;
    const decision = decide(catalog, { ...principal, suspended }, tool, token);
    const outcome = outcomeOf(decision, server.enforcement);
    return { serverId: server.id, at, subject, clientId, tool, reason: decision.reason, outcome };
  });
}

/** Moves what the calls rest on to before them. An exception is unused only since a moment that it reaches back to. */
async function backdate(tx: Tx): Promise<void> {
  const began = new Date(Date.now() - (DAYS + 1) * DAY_MS);
  await tx.callLog.updateMany({ data: { completeFrom: began } });
  await tx.user.updateMany({ where: { firstLoginAt: { not: null } }, data: { createdAt: began, firstLoginAt: began } });
  await tx.groupMembership.updateMany({ data: { validFrom: began } });
  await tx.groupRule.updateMany({ data: { createdAt: began } });
  await tx.suspension.updateMany({ data: { createdAt: new Date(Date.now() - SUSPENDED_FOR_MS) } });
  await tx.$executeRaw`
    UPDATE role_bindings SET valid_from = ${began.toISOString()}::timestamptz,
      assignment_metadata = assignment_metadata || jsonb_build_object('assigned_at', ${began.toISOString()}::text)
    WHERE subject IS NOT NULL AND starts_at IS NULL`;
}

/** Logs a fortnight of sample calls, each decided by the demo's own policy. */
export async function seedCalls(admin: Context): Promise<void> {
  const random = seededRandom();
  const calls: DecidedCall[] = [];
  for (const habit of HABITS)
    for (const number of habit.users) calls.push(...(await callsOf(admin, habit, number, random)));
  calls.sort((a, b) => a.at - b.at);
  await admin.store.db.transaction(async (tx) => {
    await saveCalls(tx, calls);
    await backdate(tx);
  });
}
