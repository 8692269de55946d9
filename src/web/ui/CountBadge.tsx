import { Badge } from '@radix-ui/themes';
import type { ReactNode } from 'react';
import { formatNumber } from '../format.js';

interface Props {
  count: number;
  color: 'amber' | 'red';
  /** What a screen reader says after the number. */
  meaning: string;
}

/** Beside a link, how many things wait behind it. */
export function CountBadge({ count, color, meaning }: Props): ReactNode {
  return (
    count > 0 && (
      <>
        {' '}
        <Badge className="count-badge" color={color} radius="full">
          {formatNumber(count)}
          <span className="unseen"> {meaning}</span>
        </Badge>
      </>
    )
  );
}
