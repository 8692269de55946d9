import { z } from 'zod';
import {
  description,
  flag,
  id,
  indexedText,
  listOf,
  name,
  parse,
  text,
  version,
  wholeHours,
} from '../../platform/input.js';
import { LIMITS } from '../../platform/limits.js';
import type { Steps } from '../../platform/pace.js';
import { type EntryKind, isScopeToken } from './rules/entries.js';
import type { CatalogEdit } from './rules/patches.js';

const scopeName = text(LIMITS.nameLength).refine(
  isScopeToken,
  'must be an OAuth scope token: printable ASCII with no spaces, double quotes or backslashes',
);
const scopeNames = listOf(scopeName, LIMITS.scopes);
const alternative = scopeNames.refine(
  (scopes) => scopes.length > 0,
  'is an empty alternative, which anyone would satisfy; name a scope, or make the tool public',
);

export const scopePatch = z.object({ name: scopeName, description, implies: scopeNames.nullish() });
export const toolPatch = z
  .object({ name, description, requires: listOf(alternative, LIMITS.alternatives).nullish(), public: flag })
  .refine((tool) => !tool.public || !tool.requires?.length, {
    path: ['public'],
    error: 'cannot be set on a tool that requires scopes; drop one of the two',
  });
export const requestableHours = wholeHours.max(LIMITS.requestableHours).nullish();
export const rolePatch = z.object({ name, description, scopes: scopeNames.nullish(), requestableHours });
export const clientPatch = z.object({
  clientId: indexedText(LIMITS.uriLength).min(1, 'must not be empty'),
  name: text(LIMITS.nameLength).nullish(),
  allowedScopes: scopeNames.nullish(),
});

/** Its items are checked by `parseCatalogLists`, in steps, as there may be 50,000, or a million scopes in a tool. */
const listFor = <Item extends z.ZodType>(most: number): z.ZodType<z.input<Item>[], z.input<Item>[]> =>
  z.array(z.unknown() as z.ZodType<z.input<Item>, z.input<Item>>).max(most);

const EXPECTS = { expectedVersion: version };
const LISTED = {
  scopes: scopePatch.extend(EXPECTS),
  tools: toolPatch.safeExtend({ requires: listFor<typeof alternative>(LIMITS.alternatives).nullish(), ...EXPECTS }),
  roles: rolePatch.extend(EXPECTS),
  clients: clientPatch.extend(EXPECTS),
};

export const catalogInput = z.object({
  resourceServerId: id,
  scopes: listFor<typeof LISTED.scopes>(LIMITS.scopes).nullish(),
  tools: listFor<typeof LISTED.tools>(LIMITS.tools).nullish(),
  roles: listFor<typeof LISTED.roles>(LIMITS.roles).nullish(),
  clients: listFor<typeof LISTED.clients>(LIMITS.clients).nullish(),
  prune: flag,
  dryRun: flag,
});

type CatalogLists = { [List in keyof typeof LISTED]?: z.output<(typeof LISTED)[List]>[] } & Pick<CatalogEdit, 'prune'>;

export function* parseCatalogLists(input: z.output<typeof catalogInput>): Steps<CatalogLists> {
  function* parseList<Patch>(list: `${EntryKind}s`, schema: z.ZodType<Patch>): Steps<Patch[] | undefined> {
    const given = input[list];
    if (!given) return undefined;
    const patches: Patch[] = [];
    for (const item of given) {
      const patch = parse(schema, item, [list, patches.length]);
      for (const [index, scopes] of ((patch as { requires?: unknown[] | null }).requires ?? []).entries()) {
        parse(alternative, scopes, [list, patches.length, 'requires', index]);
        yield;
      }
      patches.push(patch);
      yield;
    }
    return patches;
  }
  return {
    scopes: yield* parseList('scopes', LISTED.scopes),
    tools: yield* parseList('tools', LISTED.tools),
    roles: yield* parseList('roles', LISTED.roles),
    clients: yield* parseList('clients', LISTED.clients),
    prune: input.prune,
  };
}

export const roleUpdate = rolePatch.extend({ id, name: name.optional(), expectedVersion: version });
