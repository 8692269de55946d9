import { z } from 'zod';
import { clientOf, type Context } from '../../../platform/context.js';
import type { ResourceServer } from '../../../platform/db/generated/prisma/client.js';
import { id } from '../../../platform/input.js';
import { LIMITS } from '../../../platform/limits.js';
import { onlyVisible } from '../../callers/permissions.js';
import { useCase } from '../../callers/use-case.js';
import { readLiveAccess } from '../../decisions/live-access.js';
import { findServer } from '../../servers/lookup.js';
import { providerOf } from '../provider.js';
import { isAddressedTo, type Reading, wrongAudience } from '../reading.js';
import { AUDIENCE_CURE } from './cures.js';
import { type Examination, examineToken, refusalFor } from './token.js';
import { serverWarnings } from './warnings.js';

export interface AcceptingServer {
  resourceServer: ResourceServer;
  reading: Reading;
}

export interface TokenCheck extends Examination {
  servers: AcceptingServer[];
}

export async function warningsOn(context: Context, { resourceServer, reading }: AcceptingServer): Promise<string[]> {
  const prisma = clientOf(context);
  const [resourceServerId, { subject }] = [resourceServer.id, reading];
  const [{ server, catalog, principals }, groupRule, newest] = await Promise.all([
    readLiveAccess(context, resourceServerId, [subject], 'read'),
    prisma.groupRule.findFirst({ where: { resourceServerId, endedAt: null }, select: { id: true } }),
    prisma.tokenLogin.findFirst({ where: { resourceServerId, user: { subject } }, select: { issuedAt: true } }),
  ]);
  return serverWarnings(reading, providerOf(context.store), {
    catalog,
    principal: principals[0],
    hasDefaultRole: server.defaultRoleId !== null,
    hasGroupRules: groupRule !== null,
    newestIssue: newest?.issuedAt,
  });
}

/** Says which servers would take a token as a login, and records nothing. */
export const checkAccessToken = useCase(
  'read',
  z.object({ token: z.string().max(LIMITS.jsonBodyBytes), resourceServerId: id.nullish() }),
  async (context, { token, resourceServerId }): Promise<TokenCheck> => {
    const { store, caller } = context;
    const asked = resourceServerId == null ? undefined : (await findServer(context, resourceServerId, 'read')).server;
    const [examination, reading] = await examineToken(store.provider, token);
    if (!reading) return { ...examination, servers: [] };

    const visible = await clientOf(context).resourceServer.findMany({
      where: { deletedAt: null, AND: onlyVisible(caller, (id) => ({ id })) },
      orderBy: { slug: 'asc' },
    });
    const accepting = visible.filter((server) => isAddressedTo(server, reading));
    const isAccepted = asked ? isAddressedTo(asked, reading) : accepting.length > 0;
    const cure = accepting.length > 0 ? 'It is meant for another server. Get a token for this one.' : AUDIENCE_CURE;
    return {
      ...examination,
      refusal: isAccepted ? null : refusalFor(wrongAudience(reading, asked), cure),
      servers: accepting.map((resourceServer) => ({ resourceServer, reading })),
    };
  },
);
