import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useRead } from '../../api/hooks.js';
import { nameOf } from '../../format.js';
import { refOf, type UserChoice } from '../../forms/UserInput.js';
import { graphql } from '../../generated/index.js';
import { userPath } from '../../paths.js';

const SimulatedUser = graphql(`
  query SimulatedUser($ref: UserRef!) {
    user(ref: $ref) {
      ...Person
    }
  }
`);

/** Leads to the page on which a suspension is lifted, or a waiting grant moved. */
export function WayOut({ user: choice, suspended }: { user: UserChoice; suspended: boolean }): ReactNode {
  const user = useRead(SimulatedUser, { ref: refOf(choice) }).data?.user;
  const page = user && <Link to={userPath(user.id)}>the page of {nameOf(user)}</Link>;
  if (!suspended) return page && <p className="muted way-out">A grant that waits can be moved on {page}.</p>;
  return (
    <p className="muted way-out">
      A suspension comes before the role, the client, the consent and the tool, so none was checked, and even a public
      tool is refused. {page && <>Suspensions are listed and lifted on {page}.</>}
    </p>
  );
}
