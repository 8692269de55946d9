import { builder } from '../../../platform/graphql/builder.js';
import { definitionOf, keyOf } from '../rules/catalog.js';
import type { EntryChange } from '../rules/edit.js';

const CatalogEntryKind = builder.enumType('CatalogEntryKind', {
  description: 'The kinds of entry in a catalog.',
  values: {
    SCOPE: { value: 'scope' },
    TOOL: { value: 'tool' },
    ROLE: { value: 'role' },
    CLIENT: { value: 'client' },
  } as const,
});

const CatalogAction = builder.enumType('CatalogAction', {
  description: 'What happened to an entry.',
  values: { CREATED: { value: 'created' }, UPDATED: { value: 'updated' }, DELETED: { value: 'deleted' } } as const,
});

const CatalogChange = builder.objectRef<EntryChange>('CatalogChange').implement({
  description: 'The change to one scope, tool, role or client.',
  fields: (t) => ({
    kind: t.expose('kind', { type: CatalogEntryKind, description: 'What kind of entry it is.' }),
    action: t.expose('action', { type: CatalogAction, description: 'What happened to it.' }),
    name: t.string({ description: 'Its name, or its client ID.', resolve: ({ entry }) => keyOf(entry) }),
    before: t.field({
      type: 'JSONObject',
      nullable: true,
      description: 'Its fields before.',
      resolve: ({ before }) => before && definitionOf(before),
    }),
    after: t.field({
      type: 'JSONObject',
      nullable: true,
      description: 'Its fields after.',
      resolve: ({ after }) => after && definitionOf(after),
    }),
  }),
});

const counting =
  (action: EntryChange['action']) =>
  (changes: EntryChange[]): number =>
    changes.filter((change) => change.action === action).length;

export const CatalogChanges = builder.objectRef<EntryChange[]>('CatalogChanges').implement({
  description: 'What an edit did to a catalog, or would do in a dry run.',
  fields: (t) => ({
    created: t.int({ description: 'Entries added.', resolve: counting('created') }),
    updated: t.int({
      description: 'Entries changed, including those that lost a deleted scope.',
      resolve: counting('updated'),
    }),
    deleted: t.int({ description: 'Entries deleted.', resolve: counting('deleted') }),
    changes: t.field({ type: [CatalogChange], description: 'Each change.', resolve: (changes) => changes }),
  }),
});
