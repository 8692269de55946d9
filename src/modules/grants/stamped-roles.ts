import { groupGrantsInForce } from './reader.js';

// Reading 200 memberships costs five times the rest of a decision's statement. So the statement reads a stamp of the
// user's memberships and the server's rules, and the roles only if the process does not have those of that very stamp.

/** The roles that a user's groups give on a server, whenever its stamp is this one. */
export type StampedRoles = readonly [stamp: string, roleIds: readonly string[]];

/** Null for a user who is in no group. The roles are null if the stamp is the known one. */
export type StampedAnswer = StampedRoles | [stamp: string, roleIds: null] | null;

interface Sql {
  server: string;
  /** The server's `stampOfRules`. */
  rules: string;
  subject: string;
  knownStamp: string;
}

/** SQL for a `StampedAnswer`. */
export const stampedRolesSql = ({ server, rules, subject, knownStamp }: Sql): string => `(
  SELECT json_build_array(stamp, CASE WHEN stamp IS DISTINCT FROM ${knownStamp} THEN
    ARRAY(SELECT DISTINCT held FROM ${groupGrantsInForce({ server, user: 'stamped.user_id' })} grants) END)
  FROM (SELECT user_id, (stamp # ${rules})::text AS stamp FROM membership_stamps WHERE subject = ${subject} OFFSET 0) stamped)`;

/** The roles that an answer stands for, given what was known when it was asked for. */
export const settleRoles = (answer: StampedAnswer, known: StampedRoles | undefined): StampedRoles | undefined =>
  answer === null ? undefined : answer[1] === null ? known : answer;
