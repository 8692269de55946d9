import type { Tx } from '../../platform/db/database.js';
import { isId } from '../../platform/identifiers.js';
import { keyAfter, type Page, type PageArgs, rowsToRead, toPage } from '../../platform/paging.js';
import type { Catalog } from '../catalog/rules/catalog.js';
import { type Member, type Population, readCohorts, readMembers } from '../grants/population.js';
import { holderOf, type Principal } from '../grants/rules/principal.js';
import { decide, narrowingOf, type TokenContext } from './rules/decide.js';

export interface CallerQuestion extends TokenContext {
  tool: string;
  at: Date | null;
  withSubjectOnly: boolean;
}

/** Who may call a tool. Each distinct set of the roles that bear on it is decided once. */
export async function findCallers(
  client: Tx,
  catalog: Catalog,
  question: CallerQuestion,
  args: PageArgs,
): Promise<Page<Member>> {
  const afterUserId = keyAfter(args, isId);
  const token = narrowingOf(catalog, question);
  const opens = (principal: Principal): boolean => decide(catalog, principal, question.tool, token).allowed;
  const population: Population = {
    serverId: catalog.resourceServerId,
    at: question.at,
    roleIds: catalog.rolesBearingOn([question.tool]),
    includeOthers: opens(holderOf()),
  };
  const cohorts = (await readCohorts(client, population)).filter((cohort) => opens(cohort.principal));
  const members = await readMembers(client, population, {
    cohorts,
    afterUserId,
    take: rowsToRead(args),
    withSubjectOnly: question.withSubjectOnly,
  });
  return toPage(
    members,
    args,
    (member) => member.userId,
    () => cohorts.reduce((sum, cohort) => sum + cohort.users, 0),
  );
}
