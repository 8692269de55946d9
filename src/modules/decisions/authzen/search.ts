import { createHash } from 'node:crypto';
import { z } from 'zod';
import type { Context } from '../../../platform/context.js';
import { badInput } from '../../../platform/errors.js';
import { parse, text } from '../../../platform/input.js';
import { LIMITS } from '../../../platform/limits.js';
import { paced } from '../../../platform/pace.js';
import { endCursor, type Page, type PageArgs, pageOfList } from '../../../platform/paging.js';
import { readLiveAccess } from '../live-access.js';
import { allowedTools } from '../rules/allowed-tools.js';
import { decide, narrowingOf } from '../rules/decide.js';
import { findCallers } from '../tool-callers.js';
import { CALL_ACTION, entityType, evaluation, isToolCall, tokenOf, TOOL_TYPE } from './request.js';

interface SearchAnswer {
  page: { next_token: string; count: number };
  results: object[];
}

const paged = evaluation.extend({
  page: z
    .object({
      token: text(LIMITS.uriLength).nullish(),
      limit: z.number().int().min(1, 'must be at least 1; leave it out for the largest page').nullish(),
    })
    .nullish(),
});
const subjectSearch = paged.extend({ subject: entityType });
const resourceSearch = paged.extend({ resource: entityType });
const actionSearch = paged.omit({ action: true });

type Search = Pick<z.infer<typeof paged>, 'page'>;

/** A token carries a digest of its search, as the specification forbids changing the search between pages. */
async function answerPage<Node>(
  { page: asked, ...search }: Search,
  find: (args: PageArgs) => Page<Node> | Promise<Page<Node>>,
  shape: (node: Node) => object,
): Promise<SearchAnswer> {
  const digest = createHash('sha256').update(JSON.stringify(search)).digest('base64url').slice(0, 12);
  const [tokenDigest, tokenLimit, after] = asked?.token ? asked.token.split('.') : [digest, String(LIMITS.pageSize)];
  if (tokenDigest !== digest || !/^[1-9]\d{0,3}$/.test(tokenLimit ?? '')) {
    throw badInput(
      'page.token',
      'page.token is not from this search; repeat the search unchanged with its next_token.',
    );
  }
  const first = Math.min(asked?.limit ?? Number(tokenLimit), LIMITS.pageSize);
  const page = await find({ first, after });
  const next = page.hasNextPage ? [digest, first, endCursor(page)].join('.') : '';
  return { page: { next_token: next, count: page.nodes.length }, results: page.nodes.map(shape) };
}

const listed =
  (names: string[]) =>
  (args: PageArgs): Page<string> =>
    pageOfList(names, args, (name) => name);

export async function searchSubjects(context: Context, server: string, body: unknown): Promise<SearchAnswer> {
  const request = parse(subjectSearch, body);
  const { catalog } = await readLiveAccess(context, server, []);
  if (!isToolCall(request)) return answerPage(request, listed([]), (id) => ({ id }));
  const question = { ...tokenOf(request.context), tool: request.resource.id, at: null, withSubjectOnly: true };
  return answerPage(
    request,
    (args) => findCallers(context, catalog, question, args),
    ({ subject }) => ({ type: request.subject.type, id: subject }),
  );
}

export async function searchResources(context: Context, server: string, body: unknown): Promise<SearchAnswer> {
  const request = parse(resourceSearch, body);
  const { catalog, principals } = await readLiveAccess(context, server, [request.subject.id]);
  const tools = isToolCall(request)
    ? await paced(context, allowedTools(catalog, principals[0], narrowingOf(catalog, tokenOf(request.context))))
    : [];
  return answerPage(request, listed(tools), (id) => ({ type: TOOL_TYPE, id }));
}

export async function searchActions(context: Context, server: string, body: unknown): Promise<SearchAnswer> {
  const request = parse(actionSearch, body);
  const { catalog, principals } = await readLiveAccess(context, server, [request.subject.id]);
  const allowed =
    isToolCall(request) &&
    decide(catalog, principals[0], request.resource.id, narrowingOf(catalog, tokenOf(request.context))).allowed;
  return answerPage(request, listed(allowed ? [CALL_ACTION] : []), (name) => ({ name }));
}
