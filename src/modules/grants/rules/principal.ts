/** All that a decision knows of a user, on one server at one moment. */
export interface Principal {
  roleIds: readonly string[];
}

/** `held` has the `role_id` of each row that the reader of grants gave. */
export const principalOf = (held: readonly string[]): Principal => ({ roleIds: held });

/** Someone who has these roles and nothing else, as in a preview. */
export const holderOf = (...roleIds: string[]): Principal => ({ roleIds });
