import { FileTextIcon } from '@radix-ui/react-icons';
import type { ReactNode } from 'react';
import { TIME_ZONE } from '../../format.js';
import { Field } from '../../forms/Form.js';
import { Select } from '../../forms/Select.js';
import { saveFile } from '../../ui/files.js';
import { optionsOf } from '../../ui/filters.js';
import { importTemplate } from './import-file.js';

const DATE_ORDERS = { DMY: 'Day first (31/12)', MDY: 'Month first (12/31)' };
const ZONES = [...new Set([TIME_ZONE, 'UTC', ...Intl.supportedValuesOf('timeZone')])].map((zone) => ({
  value: zone,
  label: zone,
}));

export interface FileChoices {
  file?: File;
  timeZone: string;
  dateOrder: string;
}

interface Props {
  choices: FileChoices;
  /** A removal reads no dates. */
  remove: boolean;
  choose: (patch: Partial<FileChoices>) => void;
}

export function ImportFileFields({ choices: { file, timeZone, dateOrder }, remove, choose }: Props): ReactNode {
  return (
    <>
      <div className="field">
        <div className="file-drop">
          <FileTextIcon aria-hidden />
          <strong>{file?.name ?? 'Choose a CSV file, or drop it here'}</strong>
          {file && <span className="small muted">Choose it again after you change it.</span>}
          <input
            type="file"
            aria-label="CSV file"
            accept=".csv,.tsv,.txt,text/csv"
            onChange={({ target }) => {
              if (target.files?.[0]) choose({ file: target.files[0] });
              // Or else choosing the same file, once mended, would not count as a change.
              target.value = '';
            }}
          />
        </div>
        <p className="small muted">
          An export from your directory, or the columns email or subject, and optionally role
          {!remove && ', note, starts_at and expires_at'}.{' '}
          <button
            type="button"
            className="text-button"
            onClick={() => saveFile('exceptions-template.csv', importTemplate())}
          >
            Download a template
          </button>
        </p>
      </div>
      {!remove && (
        <div className="pair">
          <Field label="Time zone of the file's dates">
            {(control) => (
              <Select {...control} options={ZONES} value={timeZone} onChange={(timeZone) => choose({ timeZone })} />
            )}
          </Field>
          <Field label="Date order">
            {(control) => (
              <Select
                {...control}
                blank="As the file shows"
                options={optionsOf(DATE_ORDERS)}
                value={dateOrder}
                onChange={(dateOrder) => choose({ dateOrder })}
              />
            )}
          </Field>
        </div>
      )}
    </>
  );
}
