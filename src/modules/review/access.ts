import { z } from 'zod';
import { clientOf, type Context } from '../../platform/context.js';
import type { User } from '../../platform/db/generated/prisma/client.js';
import { exactText, id, moment } from '../../platform/input.js';
import { inTurn } from '../../platform/pace.js';
import { idOf, type Page, pageArgs, toPage } from '../../platform/paging.js';
import { authorize } from '../callers/permissions.js';
import { useCase } from '../callers/use-case.js';
import { catalogAt } from '../catalog/reads.js';
import type { Catalog } from '../catalog/rules/catalog.js';
import type { Role } from '../catalog/rules/entries.js';
import { decide, type Decision, type Narrowing, narrowingOf, outcomeOf } from '../decisions/rules/decide.js';
import { consentedScopes } from '../decisions/token-scopes.js';
import { findCallers } from '../decisions/tool-callers.js';
import { usersOf } from '../grants/population.js';
import { type HeldGrant, readUserGrants } from '../grants/reader.js';
import type { Principal } from '../grants/rules/principal.js';
import { asOf } from '../journal/horizons.js';
import { findServer } from '../servers/lookup.js';
import { OBSERVING_WARNING } from '../servers/rules.js';
import { unverifiedWarnings } from '../users/addresses.js';
import { userRef, type UserRef } from '../users/input.js';
import { findUserId, findUserIdAt } from '../users/lookup.js';
import { SUSPENDED_WARNING } from '../users/rules/warnings.js';

export interface Grant extends HeldGrant {
  role: Role;
}

export interface UserAccess {
  catalog: Catalog;
  principal: Principal;
  grants: Grant[];
}

export interface Simulation extends UserAccess {
  tool: string;
  token: Narrowing;
  warnings: () => Promise<string[]>;
  decision: Decision;
}

const accessArgs = z.object({ user: userRef, at: moment });
const simulation = accessArgs.extend({
  resourceServerId: id,
  tool: exactText,
  clientId: exactText.nullish(),
  consentedScopes: consentedScopes.nullish(),
});
const callerArgs = pageArgs.extend({ tool: exactText, at: moment });

async function accessAt(
  context: Context,
  serverId: string,
  user: UserRef | undefined,
  at: Date | null | undefined,
): Promise<UserAccess> {
  authorize(context.caller, 'read', serverId);
  const userId = user && (await (at ? findUserIdAt(context, user, at) : findUserId(context, user)));
  return asOf(context, at, async () => {
    const { revision, grants: held, principal } = await readUserGrants(context, { serverId, userId, at });
    const catalog = await catalogAt(context, serverId, revision);
    const grants = held.flatMap((grant) => {
      const role = catalog.rolesById.get(grant.roleId);
      return role ? { ...grant, role: { ...role, askedAt: at } } : [];
    });
    return { catalog, principal, grants };
  });
}

export const getUserAccess = useCase('read', accessArgs, (context, { user, at }, serverId: string) =>
  accessAt(context, serverId, user, at),
);

export const simulateAccess = useCase('read', simulation, async (context, input): Promise<Simulation> => {
  const { server } = await findServer(context, input.resourceServerId, 'read');
  const { catalog, principal, grants } = await accessAt(context, server.id, input.user, input.at);
  return inTurn(context, () => {
    const [{ tool }, token] = [input, narrowingOf(catalog, input)];
    const decision = decide(catalog, principal, tool, token);
    const isObserved = !input.at && outcomeOf(decision, server.enforcement) === 'observed';
    const warnings = async (): Promise<string[]> => [
      ...(await unverifiedWarnings(context, input.user.email)),
      ...(principal.suspended ? [SUSPENDED_WARNING] : []),
      ...(isObserved ? [OBSERVING_WARNING] : []),
    ];
    return { catalog, principal, grants, tool, token, warnings, decision };
  });
});

export const listToolCallers = useCase(
  'read',
  callerArgs,
  async (context, { tool, at = null, ...args }, serverId: string): Promise<Page<User>> => {
    const prisma = clientOf(context);
    const { catalog } = await accessAt(context, serverId, undefined, at);
    const { nodes, hasNextPage, totalCount } = await asOf(context, at, () =>
      findCallers(context, catalog, { tool, at, withSubjectOnly: false }, args),
    );
    const count = (): Promise<number> => asOf(context, at, async () => totalCount());
    return { ...toPage(await usersOf(prisma, nodes), args, idOf, count), hasNextPage };
  },
);
