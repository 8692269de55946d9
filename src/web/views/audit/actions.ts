const entryActions = (kind: string, noun: string): Record<string, string> =>
  Object.fromEntries(['created', 'updated', 'deleted'].map((verb) => [`${kind}.${verb}`, `${noun} ${verb}`]));

export const ACTIONS: Record<string, string> = {
  'binding.created': 'Binding created',
  'binding.updated': 'Binding updated',
  'binding.removed': 'Binding removed',
  'binding.replaced': 'Binding replaced',
  'binding.claimed': 'Binding claimed',
  'policy.updated': 'Policy updated',
  ...entryActions('role', 'Role'),
  ...entryActions('scope', 'Scope'),
  ...entryActions('tool', 'Tool'),
  ...entryActions('client', 'Client'),
  'runtime_key.created': 'Runtime key created',
  'runtime_key.revoked': 'Runtime key revoked',
  'server.registered': 'Server registered',
  'server.updated': 'Server updated',
  'server.deleted': 'Server deleted',
  'drift.dismissed': 'Drift dismissed',
  'user.first_login': 'First login',
  'user.updated': 'User updated',
  'user.suspended': 'User suspended',
  'user.suspension_lifted': 'Suspension lifted',
  'user.suspension_claimed': 'Suspension claimed',
  'user.offboarded': 'User offboarded',
  'user.erased': 'User erased',
};
