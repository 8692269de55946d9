import { type ReactNode, useState } from 'react';
import { formatNumber } from '../../format.js';
import type { ImportReport } from '../../generated/graphql.js';
import { Names } from '../../ui/Names.js';
import { Notice } from '../../ui/Notice.js';
import { Fact, Figures } from '../../ui/Panel.js';

const PROBLEMS_AT_ONCE = 100;

export function ImportFindings({ report }: { report: ImportReport }): ReactNode {
  const { created, updated, unchanged, problems, ignoredColumns } = report;
  const [shown, setShown] = useState(PROBLEMS_AT_ONCE);
  return (
    <>
      <Figures
        figures={[
          ['To add', created],
          ['To update', updated],
          ['Unchanged', unchanged],
          ['Problems', problems.length],
        ]}
      />
      {problems.length === 0 ? (
        <Notice tone="success" urgent>
          {created + updated > 0
            ? 'The dry run found no problems. Nothing is imported yet.'
            : 'This file changes nothing.'}
        </Notice>
      ) : (
        <>
          <Notice tone="error" urgent>
            Nothing was imported. Fix the {problems.length === 1 ? 'problem' : 'problems'} below, and choose the file
            again.
          </Notice>
          <ul className="boxed problems" aria-label="Problems" tabIndex={0}>
            {problems.slice(0, shown).map(({ line, message }, index) => (
              <li key={index}>
                <strong>Line {line}</strong> {message}
              </li>
            ))}
            {problems.length > shown && (
              <li>
                <button type="button" className="text-button" onClick={() => setShown(shown + PROBLEMS_AT_ONCE)}>
                  +{formatNumber(problems.length - shown)} more
                </button>
              </li>
            )}
          </ul>
        </>
      )}
      {ignoredColumns.length > 0 && (
        <Fact label="Columns that are not read">
          <Names names={ignoredColumns} color="amber" />
        </Fact>
      )}
    </>
  );
}
