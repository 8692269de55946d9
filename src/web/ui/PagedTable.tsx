import { MagnifyingGlassIcon } from '@radix-ui/react-icons';
import type { ReactNode } from 'react';
import type { Pages } from '../api/use-pages.js';
import { type Column, DataTable } from './DataTable.js';
import { EmptyState } from './EmptyState.js';
import { Loaded } from './Loaded.js';
import { Pager } from './Pager.js';

interface Props<Row> {
  label: string;
  pages: Pages<Row>;
  columns: (Column<Row> | false)[];
  /** For a list that has no rows at all. */
  empty: ReactNode;
  /** Whether a search or a filter narrows the list. */
  filtered?: boolean;
  toolbar?: ReactNode;
}

export const NO_MATCHES = (
  <EmptyState icon={<MagnifyingGlassIcon />} title="Nothing matches">
    Try another search, or fewer filters.
  </EmptyState>
);

export function PagedTable<Row extends { id: string }>(props: Props<Row>): ReactNode {
  const { label, pages, columns, empty, filtered, toolbar } = props;
  const { query, rows } = pages;
  const isEmpty = query.isSuccess && !query.isPlaceholderData && rows.length === 0 && !filtered;
  return (
    <>
      {toolbar && !isEmpty && <div className="toolbar">{toolbar}</div>}
      <Loaded query={query}>
        {() => {
          if (rows.length === 0) return isEmpty ? empty : NO_MATCHES;
          return (
            <>
              <DataTable label={label} columns={columns} rows={rows} busy={query.isPlaceholderData} />
              <Pager pages={pages} noun={label.toLowerCase()} />
            </>
          );
        }}
      </Loaded>
    </>
  );
}
