import type { InputFieldBuilder, InputFieldMap, InputObjectRef, ObjectRef } from '@pothos/core';
import { builder, EXPECTED_VERSION, type SchemaTypes, SERVER_ID } from '../../../platform/graphql/builder.js';
import { deleteEntry, saveEntry } from '../edits.js';
import type { Entries } from '../rules/catalog.js';
import { CatalogChanges } from './changes.js';

type Kind = 'scope' | 'tool' | 'client';

interface EntryOptions<Entry> {
  type: ObjectRef<SchemaTypes, Entry>;
  fields: (t: InputFieldBuilder<SchemaTypes, 'InputObject'>) => InputFieldMap;
  onDeletion: string;
}

export const KEEPS_OR_CLEARS = 'A field left out keeps its value, and null clears it.';
export const VERSION = 'Rises with each change.';

/** Adds `save…` and `delete…` for a kind of entry that is known by name, and returns its input for `applyCatalog`. */
export function editableEntry<K extends Kind>(
  kind: K,
  { type, fields, onDeletion }: EntryOptions<Entries[K]>,
): InputObjectRef<SchemaTypes, object> {
  const SaveInput = builder.inputType(`Save${type.name}Input`, {
    description: `A ${kind} to create or update. ${KEEPS_OR_CLEARS}`,
    fields: (t) => ({
      ...fields(t),
      resourceServerId: t.id({ required: true, description: SERVER_ID }),
      expectedVersion: t.int({ description: `${EXPECTED_VERSION} 0 says that the ${kind} must not exist yet.` }),
    }),
  });
  builder.mutationFields((t) => ({
    [`save${type.name}`]: t.field({
      type,
      description: `Creates or updates one ${kind}.`,
      args: { input: t.arg({ type: SaveInput, required: true }) },
      resolve: (_, { input }, context) => saveEntry(context, kind, input) as never,
    }),
    [`delete${type.name}`]: t.field({
      type: CatalogChanges,
      description: `Deletes one ${kind}. ${onDeletion}`,
      args: {
        resourceServerId: t.arg.id({ required: true, description: SERVER_ID }),
        name: t.arg.string({ required: true, description: kind === 'client' ? 'Its client ID.' : 'Its name.' }),
      },
      resolve: (_, args, context) => deleteEntry(context, kind, args),
    }),
  }));
  return builder.inputType(`${type.name}Input`, { description: `A ${kind} of a catalog. ${KEEPS_OR_CLEARS}`, fields });
}
