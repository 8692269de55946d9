import { z } from 'zod';
import { clientOf, type Context, loader, transact } from '../../../platform/context.js';
import { readClock } from '../../../platform/db/clock.js';
import type { Tx } from '../../../platform/db/database.js';
import { limitExceeded } from '../../../platform/errors.js';
import { id, name } from '../../../platform/input.js';
import { LIMITS } from '../../../platform/limits.js';
import { idOf } from '../../../platform/paging.js';
import { DAY_MS } from '../../../platform/period.js';
import { formatBytes } from '../../../platform/wording.js';
import { authorize, INSTALLATION } from '../../callers/permissions.js';
import { unknownRuntimeKey } from '../../callers/runtime-key.js';
import { useCase } from '../../callers/use-case.js';
import { serverWhere } from '../../servers/lookup.js';

/** However many gateways a server has, a heartbeat is written no more often. */
const HEARTBEAT_WRITE_MS = 20_000;
/** Two heartbeats are overdue by then, even if the last one went unwritten. */
const QUIET_MS = 90_000;

/** The server that a gateway speaks for, and the request's context with its key's reach and name. */
export async function asGateway(context: Context, reference: string): Promise<{ context: Context; serverId: string }> {
  const { caller } = context;
  if (caller.kind !== 'runtime') throw unknownRuntimeKey();
  const client = clientOf(context);
  const key = await client.runtimeKey.findUnique({ where: { secretHash: caller.keyHash } });
  if (!key) throw unknownRuntimeKey();
  const server = await client.resourceServer.findFirst({ where: serverWhere(reference) });
  const gateway = { ...caller, servers: [key.resourceServerId], actor: `gateway:${key.name}` };
  authorize(gateway, 'report', server?.id ?? INSTALLATION);
  return { context: { ...context, caller: gateway }, serverId: key.resourceServerId };
}

export const recordHeartbeat = useCase(
  'report',
  z.object({ server: id, version: name }),
  async (request, { server, version }): Promise<void> => {
    const { context, serverId } = await asGateway(request, server);
    const client = clientOf(context);
    const last = await client.gatewayContact.findUnique({ where: { resourceServerId: serverId } });
    const now = await readClock(client);
    if (last?.heardAt && Math.abs(now.getTime() - last.heardAt.getTime()) < HEARTBEAT_WRITE_MS) return;
    await transact(
      context,
      (tx) => tx.$executeRaw`
        INSERT INTO gateway_contacts (resource_server_id, heard_at, version)
        SELECT id, ${now.toISOString()}::timestamptz, ${version} FROM resource_servers WHERE id = ${serverId}::uuid FOR KEY SHARE
        ON CONFLICT (resource_server_id) DO UPDATE SET heard_at = excluded.heard_at, version = excluded.version`,
    );
  },
);

/** The audit log keeps every change, so a key that reported one after another could otherwise fill the disk. */
export async function spendAllowance(tx: Tx, resourceServerId: string, bytes: number): Promise<void> {
  const where = { resourceServerId };
  const now = await readClock(tx);
  const last = await tx.gatewayContact.findUnique({ where });
  const day =
    last?.countedSince && now.getTime() - last.countedSince.getTime() < DAY_MS
      ? { countedSince: last.countedSince, storedBytes: last.storedBytes + bytes }
      : { countedSince: now, storedBytes: bytes };
  if (day.storedBytes > LIMITS.reportedBytesPerDay) {
    const again = new Date(day.countedSince.getTime() + DAY_MS).toISOString();
    throw limitExceeded(
      `This server's reports are over the limit of ${formatBytes(LIMITS.reportedBytesPerDay)} of changes a day; ` +
        `find out why its tools keep changing, and report again after ${again}.`,
    );
  }
  await tx.gatewayContact.upsert({ where, create: { ...where, ...day }, update: day });
}

export interface Heartbeat {
  resourceServerId: string;
  heardAt: Date;
  version: string;
}

export const isRecent = ({ heardAt }: Heartbeat): boolean => Date.now() - heardAt.getTime() < QUIET_MS;

export const loadHeartbeat = loader(async (client, servers: readonly { id: string }[]) => {
  const heard = await client.gatewayContact.findMany({
    where: { resourceServerId: { in: servers.map(idOf) }, heardAt: { not: null } },
  });
  return servers.map(({ id }) => heard.find((one) => one.resourceServerId === id) as Heartbeat | undefined);
});
