import { z } from 'zod';
import type { Context } from '../../../platform/context.js';
import type { Tx } from '../../../platform/db/database.js';
import type { DriftEvent, ResourceServer } from '../../../platform/db/generated/prisma/client.js';
import type { Owned } from '../../../platform/db/owned-rows.js';
import { notFound } from '../../../platform/errors.js';
import { isId } from '../../../platform/identifiers.js';
import { flag, id, parse } from '../../../platform/input.js';
import { type Page, pageArgs, pageOfOwned } from '../../../platform/paging.js';
import { quote } from '../../../platform/wording.js';
import { authorize, type Caller } from '../../callers/permissions.js';
import { beginWrite, recordAudit } from '../../journal/write.js';
import { findServer } from '../../servers/lookup.js';

const listArgs = pageArgs.extend({ includeDismissed: flag });
const idArgs = z.object({ id });
const serverArgs = z.object({ resourceServerId: id });

const OPEN = { dismissedAt: null };
const driftOf = (ownerId: string): Owned<'driftEvent'> => ({ model: 'driftEvent', by: 'resourceServer', ownerId });

export async function listDrift(
  { store, caller }: Context,
  resourceServerId: string,
  input: unknown,
): Promise<Page<DriftEvent>> {
  authorize(caller, 'read');
  const args = parse(listArgs, input);
  return pageOfOwned(store, driftOf(resourceServerId), args.includeDismissed ? {} : OPEN, args);
}

export function countOpenDrift({ store, caller }: Context, resourceServerId: string): Promise<number> {
  authorize(caller, 'read');
  return store.count({ ...driftOf(resourceServerId), where: OPEN });
}

async function dismiss(tx: Tx, caller: Caller, server: ResourceServer, only: { id?: string }): Promise<number> {
  const write = await beginWrite(tx, caller);
  const dismissed = await tx.driftEvent.updateManyAndReturn({
    where: { ...only, resourceServerId: server.id, ...OPEN },
    data: { dismissedAt: write.now, dismissedBy: write.actor },
    select: { id: true, type: true, message: true },
  });
  await recordAudit(
    write,
    dismissed.map((event) => ({
      action: 'drift.dismissed',
      server,
      before: { ...event, dismissed: false },
      after: { ...event, dismissed: true },
    })),
  );
  return dismissed.length;
}

export async function dismissDriftEvent({ store, caller }: Context, args: unknown): Promise<DriftEvent> {
  authorize(caller, 'write');
  const where = parse(idArgs, args);
  return store.db.transaction(async (tx) => {
    const event = isId(where.id) ? await tx.driftEvent.findUnique({ where, include: { resourceServer: true } }) : null;
    if (!event) throw notFound(`No drift event has the ID ${quote(where.id)}.`);
    await dismiss(tx, caller, event.resourceServer, where);
    return tx.driftEvent.findUniqueOrThrow({ where });
  });
}

export async function dismissAllDrift({ store, caller }: Context, args: unknown): Promise<number> {
  authorize(caller, 'write');
  const { resourceServerId } = parse(serverArgs, args);
  return store.db.transaction(async (tx) => dismiss(tx, caller, (await findServer(tx, resourceServerId)).server, {}));
}
