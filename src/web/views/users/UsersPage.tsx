import { PersonIcon } from '@radix-ui/react-icons';
import { type ReactNode, useState } from 'react';
import { usePages } from '../../api/use-pages.js';
import { graphql } from '../../generated/index.js';
import { WritersOnly, useIsOwner } from '../../session/viewer.js';
import { QuietButton } from '../../ui/buttons.js';
import { Time, UserCell } from '../../ui/cells.js';
import { EmptyState } from '../../ui/EmptyState.js';
import { FilterSelect, oneOf, optionsOf, SearchBox, SuspendedFilter, suspendedOf } from '../../ui/filters.js';
import { useFilters } from '../../ui/hooks.js';
import { PagedTable } from '../../ui/PagedTable.js';
import { PageHeader } from '../../ui/PageHeader.js';
import { DIRECTORY_BADGE, DirectoryStatus, useDirectory } from '../groups/DirectoryStatus.js';
import { SuspendDialog } from './SuspendDialog.js';

const Users = graphql(`
  query Users($first: Int!, $after: String, $search: String, $suspended: Boolean, $managed: Boolean) {
    users(first: $first, after: $after, search: $search, suspended: $suspended, managed: $managed) {
      totalCount
      pageInfo {
        ...More
      }
      nodes {
        ...Person
        directory {
          userName
        }
      }
    }
  }
`);

const MANAGED = { yes: 'In the directory', no: 'Not in the directory' };

export function UsersPage(): ReactNode {
  const [{ search, suspended, managed }, setFilters] = useFilters('search', 'suspended', 'managed');
  const [suspending, setSuspending] = useState(false);
  const isOwner = useIsOwner();
  const enabled = !isOwner || search.trim() !== '';
  const filters = { search, suspended: suspendedOf(suspended), managed: oneOf(MANAGED, managed) && managed === 'yes' };
  const pages = usePages(Users, { first: 25, ...filters }, (result) => result.users, { enabled });
  const hasDirectory = !!useDirectory();
  return (
    <>
      <PageHeader
        title="Users"
        lead={
          isOwner
            ? 'Look someone up, to see what they have on your servers.'
            : 'Everyone whom your identity provider or directory has reported, or an admin has named.'
        }
        actions={
          <WritersOnly>
            <QuietButton onClick={() => setSuspending(true)}>Suspend someone</QuietButton>
          </WritersOnly>
        }
      />
      <DirectoryStatus />
      <div className="panel">
        <div className="toolbar">
          <SearchBox
            label={isOwner ? 'Whole e-mail address or subject' : 'Search by name, e-mail or subject'}
            value={search}
            onChange={(search) => setFilters({ search })}
          />
          {!isOwner && <SuspendedFilter value={suspended} onChange={(suspended) => setFilters({ suspended })} />}
          {hasDirectory && (
            <FilterSelect
              label="Source"
              options={optionsOf(MANAGED)}
              value={managed}
              onChange={(managed) => setFilters({ managed })}
            />
          )}
        </div>
        {!enabled ? (
          <EmptyState icon={<PersonIcon />} title="Look up a user">
            Type their whole e-mail address or subject. Each server&apos;s Access tab lists those who have a role there.
          </EmptyState>
        ) : (
          <PagedTable
            label="Users"
            pages={pages}
            filtered={search + suspended + managed !== ''}
            columns={[
              { title: 'User', kind: 'lead', cell: (user) => <UserCell user={user} /> },
              { title: 'Subject', cell: ({ subject }) => subject && <code>{subject}</code> },
              hasDirectory && { title: 'Managed by', cell: ({ directory }) => directory && DIRECTORY_BADGE },
              {
                title: 'First login',
                kind: 'nowrap',
                cell: ({ firstLoginAt }) => firstLoginAt && <Time at={firstLoginAt} withClock />,
              },
            ]}
            empty={
              <EmptyState icon={<PersonIcon />} title="No users yet">
                They appear at their first login, or when an admin or your directory names them.
              </EmptyState>
            }
          />
        )}
      </div>
      {suspending && <SuspendDialog onClose={() => setSuspending(false)} />}
    </>
  );
}
