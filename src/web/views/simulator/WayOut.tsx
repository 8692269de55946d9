import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { nameOf } from '../../format.js';
import { refOf } from '../../forms/UserInput.js';
import type { SimulateQuery } from '../../generated/graphql.js';
import { rolePath, serverPath, userPath } from '../../paths.js';
import { useCanWrite } from '../../session/viewer.js';
import { useServer } from '../servers/server.js';
import { useHoldings, WaitingAddress } from '../users/holdings.js';
import type { Question } from './question.js';

interface Props {
  decision: SimulateQuery['simulateAccess'];
  question: Question;
}

const Hint = ({ children }: { children: ReactNode }): ReactNode => <p className="muted way-out">{children}</p>;

/** Leads to the page on which a suspension is lifted, or a waiting grant moved. */
function ByUser({ decision: { reason, allowed }, question }: Props): ReactNode {
  const user = useHoldings(refOf(question.user)).data?.user;
  const page = user && <Link to={userPath(user.id)}>the page of {nameOf(user)}</Link>;
  if (reason === 'USER_SUSPENDED') {
    return (
      <Hint>
        A suspension comes before the role, the client, the consent and the tool, so none was checked, and even a public
        tool is refused. {page && <>Suspensions are listed and lifted on {page}.</>}
      </Hint>
    );
  }
  if (!user) return null;
  if (user.subject === null)
    return user.sameAddress.length > 0 && <Hint>A grant that waits can be moved on {page}.</Hint>;
  return !allowed && <WaitingAddress user={user}>That counts only once they log in with it verified.</WaitingAddress>;
}

/** Leads to the catalog, for a denial that no exception would cure. */
function ByCatalog({ decision: { reason, suggestedRole }, question: { tool } }: Props): ReactNode {
  const { slug } = useServer();
  if (reason === 'UNMAPPED_TOOL') {
    return (
      <Hint>
        No role opens an unmapped tool. <Link to={serverPath(slug, 'tools', { search: tool })}>Map it</Link> first.
      </Hint>
    );
  }
  return (
    (reason === 'NO_BINDING' || reason === 'ROLE_LACKS_SCOPE') &&
    !suggestedRole && (
      <Hint>
        No one role would allow it, so <Link to={rolePath(slug, 'new')}>create a role</Link> with what they lack.
      </Hint>
    )
  );
}

/** What would change the verdict, besides the suggested role. */
export function WayOut(props: Props): ReactNode {
  const { enabled, defaultRole } = useServer().accessPolicy;
  const [canWrite, isNow] = [useCanWrite(), props.question.at === ''];
  return (
    <>
      <ByUser {...props} />
      {isNow && enabled && props.decision.reason === 'NO_BINDING' && (
        <Hint>
          A person with no role gets the default role, <strong>{defaultRole?.name}</strong>, at their next login.
        </Hint>
      )}
      {isNow && canWrite && <ByCatalog {...props} />}
    </>
  );
}
