import { Badge } from '@radix-ui/themes';
import type { ReactNode } from 'react';
import { useRead } from '../../api/hooks.js';
import { count } from '../../format.js';
import type { DirectoryQuery } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { useIsOwner } from '../../session/viewer.js';
import { Time } from '../../ui/cells.js';
import { Notice } from '../../ui/Notice.js';
import { Warnings } from '../../ui/Warnings.js';

const Directory = graphql(`
  query Directory {
    directory {
      subjectAttribute
      lastCalledAt
      userCount
      groupCount
      warnings
    }
  }
`);

export const DIRECTORY_BADGE = <Badge color="cyan">Directory</Badge>;

/** Nothing while SCIM is off, or for an owner, who may not read it. */
export const useDirectory = (): DirectoryQuery['directory'] =>
  useRead(Directory, {}, { enabled: !useIsOwner(), slow: true, lasting: true }).data?.directory;

export function DirectoryStatus(): ReactNode {
  const directory = useDirectory();
  if (!directory) return null;
  const { subjectAttribute, lastCalledAt, userCount, groupCount, warnings } = directory;
  return (
    <>
      <Notice tone="info">
        {lastCalledAt ? (
          <>
            The directory last called on <Time at={lastCalledAt} withClock />. It manages {count(userCount, 'user')} and{' '}
            {count(groupCount, 'group')}, and a user&apos;s <code>{subjectAttribute}</code> is their subject.
          </>
        ) : (
          <>
            SCIM is on, but the directory has not called yet. Give it <code>{location.origin}/scim/v2</code> and the
            SCIM token.
          </>
        )}
      </Notice>
      <Warnings warnings={warnings} />
    </>
  );
}
