import { FileTextIcon } from '@radix-ui/react-icons';
import { type ReactNode, useState } from 'react';
import { count, TIME_ZONE } from '../../format.js';
import { Field } from '../../forms/Form.js';
import { FormDialog } from '../../forms/FormDialog.js';
import { Select } from '../../forms/Select.js';
import { saveFile } from '../../ui/files.js';
import { optionsOf } from '../../ui/filters.js';
import { ErrorNotice } from '../../ui/Notice.js';
import { closeWith } from '../../ui/Toasts.js';
import { importTemplate } from './import-file.js';
import { ImportFindings } from './ImportFindings.js';
import { ImportProgressBar } from './ImportProgressBar.js';
import { useImport } from './use-import.js';

const DATE_ORDERS = { DMY: 'Day first (31/12)', MDY: 'Month first (12/31)' };
const ZONES = [...new Set([TIME_ZONE, 'UTC', ...Intl.supportedValuesOf('timeZone')])].map((zone) => ({
  value: zone,
  label: zone,
}));

interface Choices {
  file?: File;
  timeZone: string;
  dateOrder: string;
}

export function ImportDialog({ onClose }: { onClose: () => void }): ReactNode {
  const [choices, setChoices] = useState<Choices>({ timeZone: TIME_ZONE, dateOrder: '' });
  const write = useImport({ dryRun: false });
  const dryRun = useImport({ dryRun: true });

  function choose(patch: Partial<Choices>): void {
    const { file, timeZone, dateOrder } = { ...choices, ...patch };
    setChoices({ file, timeZone, dateOrder });
    write.reset();
    if (file) dryRun.mutate({ content: file, options: { time_zone: timeZone, date_order: dateOrder } });
  }

  function apply(): void {
    if (!dryRun.data) return;
    write.mutate(dryRun.data, {
      onSuccess({ report: { applied, created, updated } }) {
        if (applied) closeWith(`${count(created + updated, 'exception')} imported`, onClose)();
      },
    });
  }

  // The import itself can find a problem that the dry run did not, if something changed in between.
  const report = write.data?.report ?? dryRun.data?.report;
  const changes = report?.problems.length === 0 ? report.created + report.updated : 0;
  return (
    <FormDialog
      title="Import exceptions"
      lead="The file is checked first. Then every row is applied, or none."
      wide
      submit={changes > 0 ? `Import ${count(changes, 'row')}` : 'Import'}
      disabled={changes === 0}
      write={write}
      onSubmit={apply}
      onClose={onClose}
    >
      <div className="field">
        <div className="file-drop">
          <FileTextIcon aria-hidden />
          <strong>{choices.file?.name ?? 'Choose a CSV file, or drop it here'}</strong>
          {choices.file && <span className="small muted">Choose it again after you change it.</span>}
          <input
            type="file"
            aria-label="CSV file"
            accept=".csv,.tsv,.txt,text/csv"
            disabled={write.isPending}
            onChange={({ target }) => {
              if (target.files?.[0]) choose({ file: target.files[0] });
              // Or else choosing the same file, once mended, would not count as a change.
              target.value = '';
            }}
          />
        </div>
        <p className="small muted">
          Columns: email or subject, role, and optionally note, starts_at and expires_at.{' '}
          <button
            type="button"
            className="text-button"
            onClick={() => saveFile('exceptions-template.csv', importTemplate())}
          >
            Download a template
          </button>
        </p>
      </div>
      <div className="pair">
        <Field label="Time zone of the file's dates">
          {(control) => (
            <Select
              {...control}
              disabled={write.isPending}
              options={ZONES}
              value={choices.timeZone}
              onChange={(timeZone) => choose({ timeZone })}
            />
          )}
        </Field>
        <Field label="Date order">
          {(control) => (
            <Select
              {...control}
              blank="As the file shows"
              disabled={write.isPending}
              options={optionsOf(DATE_ORDERS)}
              value={choices.dateOrder}
              onChange={(dateOrder) => choose({ dateOrder })}
            />
          )}
        </Field>
      </div>
      {dryRun.isPending && <ImportProgressBar progress={dryRun.progress} />}
      <ErrorNotice error={dryRun.error} onRetry={() => choose({})} />
      {write.isPending ? (
        <ImportProgressBar
          progress={write.progress}
          hint="Keep this open. Closing it stops the import and changes nothing, unless it is already finishing."
        />
      ) : (
        report && <ImportFindings report={report} />
      )}
    </FormDialog>
  );
}
