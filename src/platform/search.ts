/** Folded here, not by the database, whose idea of case depends on its locale. */
export const searchTextOf = (...parts: (string | null)[]): string => parts.filter(Boolean).join('\n').toLowerCase();

/** For Prisma's `contains`, which leaves LIKE's wildcards active. */
export const literally = (term: string): string => term.replace(/[\\%_]/g, '\\$&');
