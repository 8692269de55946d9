import type { Context } from '../../platform/context.js';
import { isId } from '../../platform/identifiers.js';
import { paced, type Steps } from '../../platform/pace.js';
import { keyAfter, type Page, type PageArgs, rowsToRead, toPage } from '../../platform/paging.js';
import type { Catalog } from '../catalog/rules/catalog.js';
import {
  everyoneKnownTo,
  findMembers,
  forEachCohort,
  type Member,
  type Population,
  type Standing,
} from '../grants/population.js';
import { holderOf } from '../grants/rules/principal.js';
import { decide, narrowingOf, type TokenContext } from './rules/decide.js';

export interface CallerQuestion extends TokenContext {
  tool: string;
  at: Date | null;
  withSubjectOnly: boolean;
}

/** Who may call a tool. Each distinct set of the roles that bear on it is decided once. */
export async function findCallers(
  context: Context,
  catalog: Catalog,
  question: CallerQuestion,
  args: PageArgs,
): Promise<Page<Member<true>>> {
  const { tool, at, withSubjectOnly } = question;
  const afterUserId = keyAfter(args, isId);
  const token = narrowingOf(catalog, question);
  function* opens({ principal }: Pick<Standing, 'principal'>): Steps<true | undefined> {
    yield;
    return decide(catalog, principal, tool, token).allowed || undefined;
  }
  const population: Population = {
    serverId: catalog.resourceServerId,
    at,
    roleIds: await paced(context, catalog.rolesBearingOn([tool])),
    reach: (await paced(context, opens({ principal: holderOf() }))) ? everyoneKnownTo(context) : 'holders',
  };
  async function count(): Promise<number> {
    let callers = 0;
    await forEachCohort(context, population, function* (standing, users) {
      if (yield* opens(standing)) callers += users;
    });
    return callers;
  }
  const search = { afterUserId, take: rowsToRead(args), withSubjectOnly, examine: opens };
  return toPage(await findMembers(context, population, search), args, (member) => member.userId, count);
}
