import { MAX as LAST_ID } from 'uuid';
import { clientOf, type Context } from '../../../platform/context.js';
import type { ResourceServer, RoleBinding } from '../../../platform/db/generated/prisma/client.js';
import { badInput } from '../../../platform/errors.js';
import { isId } from '../../../platform/identifiers.js';
import { moment } from '../../../platform/input.js';
import { inTurn } from '../../../platform/pace.js';
import { idOf, keyAfter, type Page, pageArgs, rowsToRead, toPage } from '../../../platform/paging.js';
import { inForceSql } from '../../../platform/period.js';
import { useCase } from '../../callers/use-case.js';
import { usesBy } from '../../calls/last-use.js';
import { readCallLogStatus } from '../../calls/log.js';
import { LOG_IS_OFF } from '../../calls/rules.js';
import { catalogOf, currentCatalog } from '../../catalog/reads.js';
import type { BindingQuery } from '../../grants/bindings.js';
import { policyOf } from '../../grants/policy/policy.js';
import { metadataOf } from '../../grants/rows.js';
import { withinHorizon } from '../../journal/horizons.js';
import { lastUseOf, scopesBeyond } from './rules.js';

/** When a binding last made a call possible: one to a tool that names what it adds to the default role, or else any of its scopes. */
export async function lastUseOfBinding(context: Context, binding: RoleBinding): Promise<Date | null> {
  const { resourceServerId, roleId, subject } = binding;
  if (subject === null) return null;
  const [catalog, { defaultRoleId }, uses] = await Promise.all([
    currentCatalog(context, resourceServerId),
    policyOf(context, resourceServerId),
    usesBy(context, resourceServerId, subject),
  ]);
  return inTurn(context, () => {
    const added = scopesBeyond(catalog, roleId, defaultRoleId);
    const last = lastUseOf(catalog, added.size > 0 ? added : catalog.scopesOfRole(roleId), uses);
    return last && last >= new Date(metadataOf(binding).assigned_at) ? last : null;
  });
}

const CANDIDATES_PER_READ = 500;

const SINCE = '$2::timestamptz';
const VERSIONS = `role_binding_history b
  WHERE b.user_id = binding.user_id AND b.resource_server_id = $1::uuid AND b.binding_id = binding.id AND b.valid_to > ${SINCE}`;
const FROM_ITS_START = `b.assignment_source = 'manual' AND ${inForceSql(`greatest(b.valid_from, ${SINCE})`)}`;

// An edit makes a new version, so one that was in force throughout has a version for every moment, and none had lapsed.
const IN_FORCE_SINCE = `
  SELECT id, role_id AS "roleId", subject FROM (
    SELECT * FROM role_bindings b
    WHERE resource_server_id = $1::uuid AND id < $3::uuid AND ${FROM_ITS_START} AND ${inForceSql('statement_timestamp()')}
  ) binding
  WHERE valid_from <= ${SINCE} OR (
    SELECT min(b.valid_from) <= ${SINCE} AND bool_and(${FROM_ITS_START} AND coalesce(b.expires_at >= b.valid_to, true)) FROM ${VERSIONS}
  )
  ORDER BY id DESC LIMIT ${CANDIDATES_PER_READ}`;

type Candidate = Pick<RoleBinding, 'id' | 'roleId' | 'subject'>;

/** The IDs of the unused exceptions, newest first, a few at a time. */
async function* findUnused(
  context: Context,
  server: ResourceServer,
  since: Date,
  after: string = LAST_ID,
): AsyncGenerator<string[]> {
  const [catalog, { defaultRoleId }] = await Promise.all([catalogOf(context, server), policyOf(context, server.id)]);
  const addedBy = new Map<string, Set<string>>();
  async function isUnused({ roleId, subject }: Candidate): Promise<boolean> {
    const added = addedBy.get(roleId) ?? scopesBeyond(catalog, roleId, defaultRoleId);
    addedBy.set(roleId, added);
    if (added.size === 0) return false;
    return subject === null || lastUseOf(catalog, added, await usesBy(context, server.id, subject, since)) === null;
  }
  for (let before: string | undefined = after; before;) {
    const candidates: Candidate[] = await withinHorizon(
      context,
      { record: 'history', field: 'since', moment: since },
      () => clientOf(context).$queryRawUnsafe<Candidate[]>(IN_FORCE_SINCE, server.id, since.toISOString(), before),
    );
    const verdicts = await Promise.all(candidates.map(isUnused));
    yield candidates.filter((_, index) => verdicts[index]).map(idOf);
    before = candidates[CANDIDATES_PER_READ - 1]?.id;
  }
}

async function requireLogged(context: Context, since: Date): Promise<void> {
  const { reachesBackTo } = await readCallLogStatus(context);
  if (!reachesBackTo) throw badInput('since', LOG_IS_OFF);
  if (since < reachesBackTo)
    throw badInput(
      'since',
      `The call log reaches back only to ${reachesBackTo.toISOString()}; choose that moment or a later one.`,
    );
  // Every exception would be unused since then.
  if (since > new Date())
    throw badInput('since', `${since.toISOString()} is in the future; choose a moment that has passed.`);
}

export const listUnusedExceptions = useCase(
  'read',
  pageArgs.extend({ since: moment.unwrap().unwrap() }),
  async (context, { since, ...args }, server: ResourceServer, query: BindingQuery = {}): Promise<Page<RoleBinding>> => {
    await requireLogged(context, since);
    const ids: string[] = [];
    for await (const found of findUnused(context, server, since, keyAfter(args, isId)))
      if (ids.push(...found) >= rowsToRead(args)) break;
    const where = { id: { in: ids.slice(0, rowsToRead(args)) } };
    const rows = await clientOf(context).roleBinding.findMany({ ...query, where, orderBy: { id: 'desc' } });
    return toPage(rows, args, idOf, async () => {
      let total = 0;
      for await (const found of findUnused(context, server, since)) total += found.length;
      return total;
    });
  },
);
