import { z } from 'zod';
import type { Context } from '../../../platform/context.js';
import type { ResourceServer } from '../../../platform/db/generated/prisma/client.js';
import { moment } from '../../../platform/input.js';
import { type Page, pageArgs, pageOfList } from '../../../platform/paging.js';
import { useCase } from '../../callers/use-case.js';
import { keptFrom, readCallLogStatus } from '../../calls/log.js';
import { latest } from '../../calls/rules.js';
import { catalogOf } from '../../catalog/reads.js';
import type { Catalog } from '../../catalog/rules/catalog.js';
import type { CatalogPlan } from '../../catalog/rules/plan.js';
import { decide, narrowingOf } from '../../decisions/rules/decide.js';
import { type Principal, principalOf } from '../../grants/rules/principal.js';
import { type AlikeCalls, forEachCaller } from './callers.js';

/** How a change alters who holds what, besides what it does to the catalog. */
export interface GrantChange {
  /** Of bindings or group rules. */
  removedIds?: readonly string[];
  /** If it is known whose they are. */
  userIds?: string[];
  addedRule?: { groupId: string; roleId: string };
}

export interface CallImpact {
  newlyRefused: number;
  newlyAllowed: number;
  users: number;
  usersRefused: number;
  /** Null while the log is off. */
  since: Date | null;
}

/** The log has no token's scopes. A token that was found to lack consent is taken to have none, and any other to have all. */
function allows(catalog: Catalog, principal: Principal, { clientId, tool, lackedConsent }: AlikeCalls): boolean {
  const token = { clientId, consentedScopes: lackedConsent ? [] : null };
  return decide(catalog, principal, tool, narrowingOf(catalog, token, 'real')).allowed;
}

const sinceArgs = z.object({ since: moment });

/** Decides each logged call twice: by the policy of today, and as it would be after a change. */
export const replayCalls = useCase(
  'read',
  sinceArgs,
  async (
    context,
    args,
    { before, after, changes }: CatalogPlan,
    change: GrantChange | undefined,
  ): Promise<CallImpact> => {
    const since = latest(args.since, keptFrom(context.store));
    const { reachesBackTo } = await readCallLogStatus(context);
    const impact = {
      newlyRefused: 0,
      newlyAllowed: 0,
      users: 0,
      usersRefused: 0,
      since: reachesBackTo && latest(since, reachesBackTo),
    };
    if (!change && changes.length === 0) return impact;

    const { removedIds, userIds, addedRule } = change ?? {};
    const removed = new Set(removedIds);
    const question = { serverId: before.resourceServerId, since, userIds, groupId: addedRule?.groupId };
    await forEachCaller(context, question, function* ({ grants, isMember, calls }) {
      const kept = grants.filter(([id]) => !removed.has(id)).map(([, held]) => held);
      const was = principalOf(grants.map(([, held]) => held));
      const becomes = principalOf(addedRule && isMember ? [...kept, addedRule.roleId] : kept);
      let [refused, allowed] = [0, 0];
      for (const alike of calls) {
        const [today, then] = [allows(before, was, alike), allows(after, becomes, alike)];
        if (today && !then) refused += alike.count;
        if (then && !today) allowed += alike.count;
        yield;
      }
      impact.newlyRefused += refused;
      impact.newlyAllowed += allowed;
      if (refused + allowed > 0) impact.users++;
      if (refused > 0) impact.usersRefused++;
    });
    return impact;
  },
);

export interface WouldBeRefused {
  subject: string;
  calls: number;
  tools: string[];
  lastAt: Date;
}

/** Whom enforcing would stop: those with observed calls that the policy still denies, most calls first. */
export const listWouldBeRefused = useCase(
  'read',
  pageArgs.extend(sinceArgs.shape),
  async (context: Context, args, server: ResourceServer): Promise<Page<WouldBeRefused>> => {
    const catalog = await catalogOf(context, server);
    const found: WouldBeRefused[] = [];
    const since = latest(args.since, keptFrom(context.store));
    await forEachCaller(
      context,
      { serverId: server.id, since, outcome: 'observed' },
      function* ({ subject, grants, calls }) {
        const principal = principalOf(grants.map(([, held]) => held));
        // They are refused either way.
        if (principal.suspended) return;
        const [tools, denied] = [new Set<string>(), { calls: 0, lastAt: new Date(0) }];
        for (const alike of calls) {
          yield;
          if (allows(catalog, principal, alike)) continue;
          tools.add(alike.tool);
          denied.calls += alike.count;
          denied.lastAt = latest(denied.lastAt, new Date(alike.lastAt));
        }
        if (tools.size > 0) found.push({ subject, tools: [...tools].sort(), ...denied });
      },
    );
    const keyOf = ({ calls, subject }: WouldBeRefused): string => `${Number.MAX_SAFE_INTEGER - calls} ${subject}`;
    found.sort((a, b) => b.calls - a.calls || (a.subject < b.subject ? -1 : 1));
    return pageOfList(found, args, keyOf);
  },
);
