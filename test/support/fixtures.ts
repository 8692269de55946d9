import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { UserRef } from '../generated/graphql.js';
import type { App } from './app.js';
import { newServer, type Server } from './scenario.js';

/** A person whom no other test knows. `verified` is the claims of a login that proves the address. */
export function someone() {
  const subject = `user-${randomBytes(4).toString('hex')}`;
  const email = `${subject}@mail.example`;
  return { subject, email, verified: { email, emailVerified: true } };
}

export async function enabledServer(...args: Parameters<typeof newServer>) {
  const server = await newServer(...args);
  await server.setPolicy({ enabled: true });
  return server;
}

export const inHours = (hours: number) => new Date(Date.now() + hours * 3_600_000).toISOString();

/** Moves a server's start and expiry dates back, which to its bindings is time passing. */
export const passHours = (app: App, server: { id: string }, hours: number) => app.db.prisma.$executeRaw`
  UPDATE role_bindings
  SET starts_at = starts_at - make_interval(hours => ${hours}::int), expires_at = expires_at - make_interval(hours => ${hours}::int)
  WHERE resource_server_id = ${server.id}::uuid`;

/** A moment after every change so far and before the next, though changes are timed in whole milliseconds. */
export async function momentBetween() {
  await sleep(3);
  const moment = new Date().toISOString();
  await sleep(3);
  return moment;
}

/** A user's bindings, sorted, such as `['editor manual', 'viewer default']`. */
export const held = async (server: Server, user: string | UserRef) =>
  (await server.bindings(user))
    .map(({ role, source }) => `${role.name} ${source === 'DEFAULT_POLICY' ? 'default' : 'manual'}`)
    .sort();

/** The error that a call ends in, for `toMatchObject`. */
export const refusal = (call: Promise<unknown>) =>
  call.then(
    () => ({ code: 'not refused', field: undefined, message: '' }),
    ({ code, field, message }) => ({
      code: code as string,
      field: field as string | undefined,
      message: message as string,
    }),
  );

/** `ok`, or the code that a call is refused with. */
export const outcome = (call: Promise<unknown>) =>
  call.then(
    () => 'ok',
    (error) => (error.code ?? String(error)) as string,
  );
