const CATALOG = {
  scopes: [{ name: 'notes:read' }, { name: 'notes:write' }, { name: 'notes:erase' }],
  tools: [
    { name: 'read_notes', requires: [['notes:read']] },
    { name: 'add_note', requires: [['notes:write']] },
    { name: 'erase_notes', requires: [['notes:erase']] },
  ],
  roles: [
    { name: 'viewer', scopes: ['notes:read'] },
    { name: 'editor', scopes: ['notes:read', 'notes:write'] },
  ],
};

/**
 * Registers the notes server, with `viewer` as the role at first login, and returns what an admin does later.
 * @param {import('./graphql.js').GraphqlClient} grantline holds an admin's token
 * @param {string} resourceUri
 */
export async function registerNotesServer(grantline, resourceUri) {
  const { id: resourceServerId } = await grantline(
    'mutation ($input: RegisterResourceServerInput!) { registerResourceServer(input: $input) { id } }',
    { input: { slug: 'notes', name: 'Notes', resourceUri } },
  );
  await grantline('mutation ($input: ApplyCatalogInput!) { applyCatalog(input: $input) { created } }', {
    input: { resourceServerId, ...CATALOG },
  });
  await grantline('mutation ($input: UpdateAccessPolicyInput!) { updateAccessPolicy(input: $input) { enabled } }', {
    input: { resourceServerId, enabled: true },
  });
  const { secret } = await grantline(
    'mutation { createRuntimeKey(resourceServerId: "notes", name: "example") { secret } }',
  );
  const { role: editor } = await grantline('{ resourceServer(id: "notes") { role(name: "editor") { id } } }');

  return {
    /** @type {string} */
    runtimeKey: secret,
    /** @type {(subject: string) => Promise<{ id: string }>} */
    makeEditor: (subject) =>
      grantline('mutation ($input: AddExceptionInput!) { addException(input: $input) { id } }', {
        input: { resourceServerId, user: { subject }, roleId: editor.id },
      }),
    /** @type {(binding: { id: string }) => Promise<string>} */
    removeException: ({ id }) => grantline('mutation ($id: ID!) { removeRoleBinding(id: $id) }', { id }),
  };
}
