import { type ReactNode, useEffect, useEffectEvent, useState } from 'react';
import { count, fromLocalInput, TIME_ZONE } from '../../format.js';
import { FormDialog } from '../../forms/FormDialog.js';
import { TextInput } from '../../forms/inputs.js';
import { Segments } from '../../forms/Segments.js';
import type { ImportReport } from '../../generated/graphql.js';
import { useSettled } from '../../ui/hooks.js';
import { ErrorNotice } from '../../ui/Notice.js';
import { closeWith } from '../../ui/Toasts.js';
import { WarningsDialog } from '../../ui/Warnings.js';
import { RoleSelect, useRoleOptions } from '../roles/RoleSelect.js';
import { type FileChoices, ImportFileFields } from './ImportFileFields.js';
import { changesIn, ImportFindings, ImportWarnings, warns } from './ImportFindings.js';
import { ImportProgressBar } from './ImportProgressBar.js';
import { type ImportRequest, useImport } from './use-import.js';

const ACTIONS = { add: 'Give a role', remove: 'Take it back' };
const SOURCES = { file: 'From a file', list: 'Paste addresses' };

interface Choices extends FileChoices {
  action: keyof typeof ACTIONS;
  source: keyof typeof SOURCES;
  list: string;
  roleId: string;
  /** On the admin's own clock. */
  expiresAt: string;
}

const AT_FIRST: Choices = {
  action: 'add',
  source: 'file',
  list: '',
  roleId: '',
  expiresAt: '',
  timeZone: TIME_ZONE,
  dateOrder: '',
};

/** Undefined until there is enough to check. */
function requestOf(choices: Choices, role: string | undefined): ImportRequest | undefined {
  const { action, source, file, list, expiresAt, timeZone, dateOrder } = choices;
  const content = source === 'file' ? file : role && list.trim() && new Blob([list]);
  if (!content) return undefined;
  if (action === 'remove') return { content, options: { role, remove: 'true' } };
  return {
    content,
    options: { role, expires_at: fromLocalInput(expiresAt), time_zone: timeZone, date_order: dateOrder },
  };
}

export function ImportDialog({ onClose }: { onClose: () => void }): ReactNode {
  const [choices, setChoices] = useState(AT_FIRST);
  const [remove, fromFile] = [choices.action === 'remove', choices.source === 'file'];
  const role = useRoleOptions().data?.find(({ value }) => value === choices.roleId)?.label;
  const write = useImport({ dryRun: false });
  const dryRun = useImport({ dryRun: true });

  const settled = useSettled(choices);
  const check = useEffectEvent(() => {
    const request = requestOf(choices, role);
    if (request) dryRun.mutate(request);
  });
  useEffect(() => check(), [settled]);

  function choose(patch: Partial<Choices>): void {
    setChoices({ ...choices, ...patch });
    write.reset();
    dryRun.reset();
  }

  const summary = (done: ImportReport): string =>
    `${count(changesIn(done), 'exception')} ${remove ? 'removed' : 'imported'}`;
  function apply(): void {
    if (!dryRun.data) return;
    write.mutate(dryRun.data, {
      onSuccess: ({ report }) => report.applied && !warns(report) && closeWith(summary(report), onClose)(),
    });
  }

  // The import itself can find a problem that the dry run did not, if something changed in between.
  const report = write.data?.report ?? dryRun.data?.report;
  if (report?.applied && warns(report)) {
    return (
      <WarningsDialog done={summary(report)} wide onClose={onClose}>
        <ImportWarnings report={report} />
      </WarningsDialog>
    );
  }
  const changes = report?.problems.length === 0 ? changesIn(report) : 0;
  const [verb, noun] = remove ? ['Remove', 'exception'] : ['Import', 'row'];
  return (
    <FormDialog
      title={remove ? 'Remove exceptions' : 'Import exceptions'}
      lead={`Every row is checked first. Then all are applied, or none.${remove ? ' Default bindings stay.' : ''}`}
      wide
      submit={changes > 0 ? `${verb} ${count(changes, noun)}` : verb}
      danger={remove}
      disabled={changes === 0}
      unsaved={choices.file !== undefined || choices.list !== ''}
      write={write}
      onSubmit={apply}
      onClose={onClose}
    >
      <fieldset className="stack" disabled={write.isPending}>
        <div className="pair">
          <Segments label="Action" options={ACTIONS} value={choices.action} onChange={(action) => choose({ action })} />
          <Segments label="People" options={SOURCES} value={choices.source} onChange={(source) => choose({ source })} />
        </div>
        <div className="pair">
          <RoleSelect
            label={fromFile ? 'Role, for rows with none' : 'Role'}
            name="role"
            blank={fromFile ? 'As the file says' : 'Choose a role'}
            value={choices.roleId}
            onChange={(roleId) => choose({ roleId })}
          />
          {!remove && (
            <TextInput
              label={fromFile ? 'Expires, for rows with no expiry' : 'Expires'}
              name="expiresAt"
              optional
              type="datetime-local"
              hint={`In ${TIME_ZONE} time.`}
              value={choices.expiresAt}
              onChange={(expiresAt) => choose({ expiresAt })}
            />
          )}
        </div>
        {fromFile ? (
          <ImportFileFields {...{ choices, remove, choose }} />
        ) : (
          <TextInput
            label="Addresses"
            hint={`One to a line, or with commas or semicolons between them.${role ? '' : ' They are checked once you choose a role.'}`}
            mono
            rows={4}
            placeholder="someone@example.com"
            value={choices.list}
            onChange={(list) => choose({ list })}
          />
        )}
      </fieldset>
      {dryRun.isPending && <ImportProgressBar progress={dryRun.progress} />}
      <ErrorNotice error={dryRun.error} onRetry={() => choose({})} />
      {write.isPending ? (
        <ImportProgressBar
          progress={write.progress}
          hint="Keep this open. Closing it stops the import and changes nothing, unless it is already finishing."
        />
      ) : (
        report && <ImportFindings report={report} remove={remove} />
      )}
    </FormDialog>
  );
}
