/** All that a decision knows of a user, on one server at one moment. */
export interface Principal {
  roleIds: readonly string[];
  suspended: boolean;
}

/** What the reader of grants gives for a suspension, where it gives a role's ID for a binding. */
export const SUSPENDED = 'suspended';

/** `held` has the `held` of each row that the reader of grants gave. */
export const principalOf = (held: readonly string[]): Principal => ({
  roleIds: held.filter((one) => one !== SUSPENDED),
  suspended: held.includes(SUSPENDED),
});

/** Someone who has these roles and nothing else, as in a preview. */
export const holderOf = (...roleIds: string[]): Principal => ({ roleIds, suspended: false });
