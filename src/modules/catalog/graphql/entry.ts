import type { InputFieldBuilder, InputFieldMap, InputObjectRef, InputShapeFromFields, ObjectRef } from '@pothos/core';
import type { Context } from '../../../platform/context.js';
import {
  builder,
  EXPECTED_VERSION,
  KEEPS_OR_CLEARS,
  type SchemaTypes,
  SERVER_ID,
} from '../../../platform/graphql/builder.js';
import { oneByOne } from '../../../platform/pace.js';
import { deleteEntry } from '../edits.js';
import { definitionOf, type Entries, type EntryKind, keyOf } from '../rules/entries.js';
import type { EntryChange } from '../rules/plan.js';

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
    changes: t.field({
      type: [CatalogChange],
      description: 'Each change.',
      resolve: (changes, _, context) => oneByOne(context, changes),
    }),
  }),
});

type Kind = 'scope' | 'tool' | 'client';

export const expectedVersionOf = (kind: EntryKind): string =>
  `${EXPECTED_VERSION} 0 says that the ${kind} must not exist yet.`;

interface Target {
  resourceServerId: string;
  expectedVersion?: number | null;
}

interface EntryOptions<Entry, Fields extends InputFieldMap> {
  type: ObjectRef<SchemaTypes, Entry>;
  fields: (t: InputFieldBuilder<SchemaTypes, 'InputObject'>) => Fields;
  save: (context: Context, input: NoInfer<InputShapeFromFields<Fields>> & Target) => Promise<Entry>;
  onDeletion: string;
}

/** Adds `save…` and `delete…` for a kind of entry that is known by name, and returns its input for `applyCatalog`. */
export function editableEntry<K extends Kind, Fields extends InputFieldMap>(
  kind: K,
  { type, fields, save, onDeletion }: EntryOptions<Entries[K], Fields>,
): InputObjectRef<SchemaTypes, InputShapeFromFields<Fields>> {
  const SaveInput = builder.inputType(`Save${type.name}Input`, {
    description: `A ${kind} to create or update. ${KEEPS_OR_CLEARS}`,
    fields: (t) => ({
      ...fields(t),
      resourceServerId: t.id({ required: true, description: SERVER_ID }),
      expectedVersion: t.int({ description: expectedVersionOf(kind) }),
    }),
  });
  builder.mutationFields((t) => ({
    [`save${type.name}`]: t.field({
      type,
      access: 'write',
      description: `Creates or updates one ${kind}.`,
      args: { input: t.arg({ type: SaveInput, required: true }) },
      resolve: (_, args, context) => save(context, (args as { input: never }).input) as never,
    }),
    [`delete${type.name}`]: t.field({
      type: CatalogChanges,
      access: 'write',
      description: `Deletes one ${kind}. ${onDeletion}`,
      args: {
        resourceServerId: t.arg.id({ required: true, description: SERVER_ID }),
        name: t.arg.string({ required: true, description: kind === 'client' ? 'Its client ID.' : 'Its name.' }),
      },
      resolve: (_, args, context) => deleteEntry(context, args, kind),
    }),
  }));
  const description = `A ${kind} of a catalog. ${KEEPS_OR_CLEARS}`;
  return builder.inputType(`${type.name}Input`, {
    description,
    fields: (t): Fields => ({ ...fields(t), expectedVersion: t.int({ description: expectedVersionOf(kind) }) }),
  });
}
