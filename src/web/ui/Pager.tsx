import { ChevronLeftIcon, ChevronRightIcon } from '@radix-ui/react-icons';
import type { ReactNode } from 'react';
import type { Pages } from '../api/use-pages.js';
import { formatNumber } from '../format.js';
import { IconAction } from './buttons.js';

export function Pager({ pages, noun }: { pages: Pages<unknown>; noun: string }): ReactNode {
  const { offset, rows, total, previous, next } = pages;
  if (!previous && !next) return null;
  return (
    <div className="pager">
      <span className="small muted" aria-live="polite">
        {formatNumber(offset + 1)}–{formatNumber(offset + rows.length)}
        {total !== undefined && ` of ${formatNumber(total)} ${noun}`}
      </span>
      <IconAction label={`Previous ${noun}`} onClick={previous}>
        <ChevronLeftIcon />
      </IconAction>
      <IconAction label={`Next ${noun}`} onClick={next}>
        <ChevronRightIcon />
      </IconAction>
    </div>
  );
}
