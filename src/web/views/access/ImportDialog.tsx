import { FileTextIcon } from '@radix-ui/react-icons';
import { Spinner } from '@radix-ui/themes';
import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { useWrite } from '../../api/hooks.js';
import { request } from '../../api/request.js';
import { count, TIME_ZONE } from '../../format.js';
import { Field } from '../../forms/Form.js';
import { FormDialog } from '../../forms/FormDialog.js';
import { Select } from '../../forms/Select.js';
import type { ImportExceptionsInput } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { saveFile } from '../../ui/files.js';
import { oneOf, optionsOf } from '../../ui/filters.js';
import { ErrorNotice } from '../../ui/Notice.js';
import { closeWith } from '../../ui/Toasts.js';
import { useServer } from '../servers/server.js';
import { importTemplate, readImportFile } from './import-file.js';
import { ImportFindings } from './ImportFindings.js';

const ImportExceptions = graphql(`
  mutation ImportExceptions($input: ImportExceptionsInput!) {
    importExceptions(input: $input) {
      applied
      created
      updated
      unchanged
      ignoredColumns
      timeZone
      problems {
        line
        message
      }
    }
  }
`);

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
  const { id, slug } = useServer();
  const [choices, setChoices] = useState<Choices>({ timeZone: TIME_ZONE, dateOrder: '' });
  const write = useWrite(ImportExceptions, ({ importExceptions: { applied, created, updated } }) => {
    if (applied) closeWith(`${count(created + updated, 'exception')} imported`, onClose)();
  });
  const dryRun = useMutation({
    async mutationFn({ file, timeZone, dateOrder }: Required<Choices>) {
      const csv = await readImportFile(file, slug);
      const input: ImportExceptionsInput = {
        resourceServerId: id,
        csv,
        base64: true,
        timeZone,
        dateOrder: oneOf(DATE_ORDERS, dateOrder),
      };
      return {
        input,
        report: (await request(ImportExceptions, { input: { ...input, dryRun: true } })).importExceptions,
      };
    },
  });

  function choose(patch: Partial<Choices>): void {
    const { file, ...rest } = { ...choices, ...patch };
    setChoices({ file, ...rest });
    write.reset();
    if (file) dryRun.mutate({ file, ...rest });
  }

  // The import itself can find a problem that the dry run did not, if something changed in between.
  const report = write.data?.importExceptions ?? dryRun.data?.report;
  const changes = report?.problems.length === 0 ? report.created + report.updated : 0;
  return (
    <FormDialog
      title="Import exceptions"
      lead="The file is checked first. Then every row is applied, or none."
      wide
      submit={changes > 0 ? `Import ${count(changes, 'row')}` : 'Import'}
      disabled={changes === 0}
      write={write}
      onSubmit={() => dryRun.data && write.mutate({ input: dryRun.data.input })}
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
              options={optionsOf(DATE_ORDERS)}
              value={choices.dateOrder}
              onChange={(dateOrder) => choose({ dateOrder })}
            />
          )}
        </Field>
      </div>
      {dryRun.isPending && (
        <p className="row muted" role="status">
          <Spinner /> Checking every row…
        </p>
      )}
      <ErrorNotice error={dryRun.error} onRetry={() => choose({})} />
      {report && <ImportFindings report={report} />}
      {write.isPending && (
        <p className="muted" role="status">
          Importing. A large file takes a while, and goes on if you close this.
        </p>
      )}
    </FormDialog>
  );
}
