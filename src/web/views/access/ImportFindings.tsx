import { type ReactNode, useState } from 'react';
import { count, formatNumber } from '../../format.js';
import type { ImportProblem, ImportReport } from '../../generated/graphql.js';
import { Names } from '../../ui/Names.js';
import { Notice } from '../../ui/Notice.js';
import { Fact, Figures } from '../../ui/Panel.js';

const LINES_AT_ONCE = 100;

export const changesIn = ({ created, updated, removed }: ImportReport): number => created + updated + removed;

export const warns = ({ warningCount, waiting }: ImportReport): boolean => warningCount + waiting > 0;

function Lines({ label, lines }: { label: string; lines: ImportProblem[] }): ReactNode {
  const [shown, setShown] = useState(LINES_AT_ONCE);
  return (
    <ul className="boxed problems" aria-label={label} tabIndex={0}>
      {lines.slice(0, shown).map(({ line, message }, index) => (
        <li key={index}>
          <strong>Line {line}</strong> {message}
        </li>
      ))}
      {lines.length > shown && (
        <li>
          <button type="button" className="text-button" onClick={() => setShown(shown + LINES_AT_ONCE)}>
            +{formatNumber(lines.length - shown)} more
          </button>
        </li>
      )}
    </ul>
  );
}

export function ImportWarnings({ report }: { report: ImportReport }): ReactNode {
  const { waiting, skipped, warnings, warningCount } = report;
  return (
    <>
      {waiting > 0 && (
        <Notice tone="warning">
          <strong>
            {count(waiting, 'row')} {waiting === 1 ? 'waits' : 'wait'} for a first login
          </strong>{' '}
          with that subject, or that address verified. A grant that was meant for a signed-in user can be moved to them,
          with the arrow beside it in the list of exceptions.
        </Notice>
      )}
      {warningCount > 0 && (
        <>
          <Notice tone="warning">
            <strong>{count(warningCount, 'warning')}.</strong> These rows may not do what you meant.{' '}
            {skipped > 0 && `${count(skipped, 'row')} ${skipped === 1 ? 'is' : 'are'} skipped. `}
            {warnings.length < warningCount && `Only ${formatNumber(warnings.length)} warnings are listed.`}
          </Notice>
          <Lines label="Warnings" lines={warnings} />
        </>
      )}
    </>
  );
}

export function ImportFindings({ report, remove }: { report: ImportReport; remove: boolean }): ReactNode {
  const { created, updated, removed, unchanged, problems, ignoredColumns } = report;
  const changes = remove ? { 'To remove': removed } : { 'To add': created, 'To update': updated };
  return (
    <>
      <Figures figures={Object.entries({ ...changes, Unchanged: unchanged, Problems: problems.length })} />
      {problems.length === 0 ? (
        <Notice tone={warns(report) || changesIn(report) === 0 ? 'info' : 'success'} urgent>
          {changesIn(report) > 0
            ? 'The dry run found no problems. Nothing has changed yet.'
            : 'These rows change nothing.'}
        </Notice>
      ) : (
        <>
          <Notice tone="error" urgent>
            Nothing has changed. Fix the {problems.length === 1 ? 'problem' : 'problems'} below first.
          </Notice>
          <Lines label="Problems" lines={problems} />
        </>
      )}
      <ImportWarnings report={report} />
      {ignoredColumns.length > 0 && (
        <Fact label="Columns that are not read">
          <Names names={ignoredColumns} color="amber" />
        </Fact>
      )}
    </>
  );
}
