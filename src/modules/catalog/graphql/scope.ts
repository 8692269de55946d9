import { builder, VERSION } from '../../../platform/graphql/builder.js';
import { connectionOf, pageArguments } from '../../../platform/graphql/connection.js';
import { saveScope } from '../edits.js';
import { listEntries } from '../reads.js';
import type { Scope } from '../rules/entries.js';
import { resolveDescription } from './description.js';
import { editableEntry } from './entry.js';

const NAME = 'An OAuth scope token; case-sensitive.';
const DESCRIPTION = 'What the scope is for.';
const IMPLIES = 'Scopes that come with this one, and in turn with theirs.';

const ScopeType = builder.objectRef<Scope>('Scope').implement({
  description: 'An OAuth scope of one server.',
  serverOf: (scope) => scope.resourceServerId,
  fields: (t) => ({
    id: t.exposeID('id', { description: 'The ID.' }),
    name: t.exposeString('name', { description: NAME }),
    description: t.string({ nullable: true, description: DESCRIPTION, resolve: resolveDescription }),
    implies: t.exposeStringList('implies', { description: IMPLIES }),
    version: t.exposeInt('version', { description: VERSION }),
  }),
});
const ScopeConnection = connectionOf<Scope>('Scope', ScopeType);

export const ScopeInput = editableEntry('scope', {
  type: ScopeType,
  onDeletion: "Roles and clients lose it, and each of a tool's alternatives that named it goes whole.",
  fields: (t) => ({
    name: t.string({ required: true, description: NAME }),
    description: t.string({ description: DESCRIPTION }),
    implies: t.stringList({ description: IMPLIES }),
  }),
  save: (context, input) => saveScope(context, input),
});

builder.prismaObjectField('ResourceServer', 'scopes', (t) =>
  t.field({
    type: ScopeConnection,
    description: 'The scopes, by name.',
    args: { ...pageArguments(t.arg), search: t.arg.string({ description: 'Part of a name.' }) },
    resolve: (server, args, context) => listEntries('scope')(context, args, server),
  }),
);
