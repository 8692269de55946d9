import { hash, randomBytes } from 'node:crypto';
import { z } from 'zod';
import type { Context, Store } from '../../../platform/context.js';
import type { RuntimeKey } from '../../../platform/db/generated/prisma/client.js';
import { notFound } from '../../../platform/errors.js';
import { isId, newId } from '../../../platform/identifiers.js';
import { id, name, parse } from '../../../platform/input.js';
import { type Page, pageArgs, pageOfOwned } from '../../../platform/paging.js';
import { quote } from '../../../platform/wording.js';
import { authorize } from '../../callers/permissions.js';
import { NO_SERVER } from '../../decisions/standings.js';
import { beginWrite, recordAudit } from '../../journal/write.js';
import { holdServer } from '../lookup.js';

export const RUNTIME_KEY_PREFIX = 'glk_';
const HINT_LENGTH = 4;

const creation = z.object({ resourceServerId: id, name });
const idArgs = z.object({ id });

/** A fast hash is enough: the secret is 256 random bits, not a password. */
export const hashSecret = (secret: string): string => hash('sha256', secret);

const describe = ({ id, name, hint }: RuntimeKey): object => ({ id, name, hint });

export async function isLiveKey(store: Store, keyHash: string): Promise<boolean> {
  return (await store.standing({ server: NO_SERVER, keyHash, subjects: [] })).keyServerId !== null;
}

export async function listRuntimeKeys(
  { store, caller }: Context,
  resourceServerId: string,
  input: unknown,
): Promise<Page<RuntimeKey>> {
  authorize(caller, 'read');
  const args = parse(pageArgs, input);
  return pageOfOwned(store, { model: 'runtimeKey', by: 'resourceServer', ownerId: resourceServerId }, {}, args);
}

export async function createRuntimeKey(
  { store, caller }: Context,
  input: unknown,
): Promise<{ id: string; secret: string }> {
  authorize(caller, 'write');
  const args = parse(creation, input);
  const secret = RUNTIME_KEY_PREFIX + randomBytes(32).toString('base64url');
  return store.db.transaction(async (tx) => {
    const { server } = await holdServer(store, tx, args.resourceServerId, 'shared');
    const write = await beginWrite(tx, caller);
    const key = await tx.runtimeKey.create({
      data: {
        id: newId(),
        resourceServerId: server.id,
        name: args.name,
        secretHash: hashSecret(secret),
        hint: secret.slice(-HINT_LENGTH),
        createdAt: write.now,
        createdBy: write.actor,
      },
    });
    await recordAudit(write, [{ action: 'runtime_key.created', server, after: describe(key) }]);
    return { id: key.id, secret };
  });
}

export async function revokeRuntimeKey({ store, caller }: Context, args: unknown): Promise<string> {
  authorize(caller, 'write');
  const { id } = parse(idArgs, args);
  return store.db.transaction(async (tx) => {
    const key = isId(id) ? await tx.runtimeKey.findUnique({ where: { id }, include: { resourceServer: true } }) : null;
    if (!key || (await tx.runtimeKey.deleteMany({ where: { id } })).count === 0) {
      throw notFound(`No runtime key has the ID ${quote(id)}; it may have been revoked.`);
    }
    await recordAudit(await beginWrite(tx, caller), [
      { action: 'runtime_key.revoked', server: key.resourceServer, before: describe(key) },
    ]);
    return id;
  });
}
