import type { UseQueryResult } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useRead } from '../../api/hooks.js';
import { count, formatMoment } from '../../format.js';
import type { HoldingsFragment, OneUserQuery, UserRef } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { userPath } from '../../paths.js';
import { Notice } from '../../ui/Notice.js';

graphql(`
  fragment Holdings on User {
    ...Person
    emailVerified
    warnings
    directory {
      userName
      updatedAt
    }
    roleBindings(first: 1) {
      totalCount
    }
    ownerships(first: 1) {
      totalCount
    }
    suspensions {
      id
      source
      note
      until
      createdAt
      createdBy
      resourceServer {
        id
        slug
        name
      }
    }
    sameAddress {
      ...Person
      emailVerified
      roleBindings(first: 1) {
        totalCount
      }
      ownerships(first: 1) {
        totalCount
      }
    }
  }
`);
const OneUser = graphql(`
  query OneUser($ref: UserRef!) {
    user(ref: $ref) {
      ...Holdings
    }
  }
`);

export type Suspension = HoldingsFragment['suspensions'][number];
type Holder = HoldingsFragment['sameAddress'][number];

/** A user with all that they hold. A dialog that reads it too gets the figures afresh as it opens. */
export const useHoldings = (ref: UserRef, enabled = true): UseQueryResult<OneUserQuery> =>
  useRead(OneUser, { ref }, { enabled });

/** Such as "on Team notes until Mar 1, 2030, 9:00 AM". */
export const reachOf = ({ resourceServer, until }: Suspension): string =>
  `${resourceServer ? `on ${resourceServer.name}` : 'everywhere'}${until ? ` until ${formatMoment(until)}` : ''}`;

/** Such as "2 bindings and 1 suspension"; empty for nothing. */
export const heldBy = ({ roleBindings, ownerships, suspensions }: Holder): string =>
  Object.entries({ binding: roleBindings.totalCount, ownership: ownerships.totalCount, suspension: suspensions.length })
    .flatMap(([noun, held]) => (held > 0 ? count(held, noun) : []))
    .join(' and ');

/** What waits for the user's address is not theirs, so nothing that is done to them reaches it. */
export function WaitingAddress({ user, children }: { user: HoldingsFragment; children: ReactNode }): ReactNode {
  const waiting = user.sameAddress.find((other) => other.subject === null && heldBy(other) !== '');
  return (
    waiting && (
      <Notice tone="warning">
        The waiting address <Link to={userPath(waiting.id)}>{waiting.email}</Link> has {heldBy(waiting)} of its own.{' '}
        {children}
      </Notice>
    )
  );
}
