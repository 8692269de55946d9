import { builder, SERVER_ID } from '../../../platform/graphql/builder.js';
import type { ImportProblem } from './file.js';
import { importExceptions, type ImportReport } from './import.js';

const DateOrder = builder.enumType('DateOrder', {
  description: 'How to read a date such as 03/04/2090.',
  values: { DMY: { description: 'Day first.' }, MDY: { description: 'Month first.' } },
});

const ImportExceptionsInput = builder.inputType('ImportExceptionsInput', {
  description: 'A CSV file of exceptions.',
  fields: (t) => ({
    resourceServerId: t.id({ required: true, description: SERVER_ID }),
    csv: t.string({
      required: true,
      description:
        'Columns: `email` or `subject`, `role`, and optionally `note`, `starts_at`, `expires_at` and `replace_default`. With `role`, a list of addresses will do.',
    }),
    base64: t.boolean({ description: "`csv` is the file's bytes in Base64, so that the server detects the encoding." }),
    dryRun: t.boolean({ description: 'Report what would happen and write nothing.' }),
    timeZone: t.string({ description: 'The IANA zone of times with no offset; UTC by default.' }),
    dateOrder: t.field({ type: DateOrder, description: 'Needed only when the file does not settle it.' }),
    role: t.string({ description: "A role's name, for rows that name none." }),
    expiresAt: t.field({ type: 'DateTime', description: 'For rows that have no expiry.' }),
    remove: t.boolean({ description: 'Remove the listed exceptions instead. Default bindings stay.' }),
  }),
});

const ImportProblemType = builder.objectRef<ImportProblem>('ImportProblem').implement({
  description: 'A fault in the file, or a warning about it.',
  fields: (t) => ({
    line: t.exposeInt('line', { description: 'The line of the file, counted from 1.' }),
    message: t.exposeString('message', { description: 'The cause, and a hint.' }),
  }),
});

const ImportReportType = builder.objectRef<ImportReport>('ImportReport').implement({
  description: 'What an import did; or, if it was not applied, what its sound rows would do.',
  fields: (t) => ({
    applied: t.exposeBoolean('applied', { description: 'False for a dry run, and for a file with any problem.' }),
    created: t.exposeInt('created', { description: 'Rows that add a binding.' }),
    updated: t.exposeInt('updated', {
      description: "Rows that change an exception's terms or turn a default binding manual.",
    }),
    removed: t.exposeInt('removed', { description: 'Rows that remove an exception.' }),
    unchanged: t.exposeInt('unchanged', { description: 'Rows that already hold.' }),
    skipped: t.exposeInt('skipped', { description: 'Rows that have ended or name no person. Each has a warning.' }),
    waiting: t.exposeInt('waiting', { description: 'Rows that grant a role to someone who has never logged in.' }),
    problems: t.expose('problems', { type: [ImportProblemType], description: 'Every fault, by line.' }),
    warnings: t.expose('warnings', {
      type: [ImportProblemType],
      description: 'Rows that will not do what they seem to, by line. They stop nothing. At most 100 of each kind.',
    }),
    warningCount: t.exposeInt('warningCount', { description: 'All warnings, listed or not.' }),
    ignoredColumns: t.exposeStringList('ignoredColumns', { description: 'Columns of the file that were not read.' }),
    timeZone: t.exposeString('timeZone', { description: 'The zone in which times with no offset were read.' }),
  }),
});

builder.mutationField('importExceptions', (t) =>
  t.field({
    type: ImportReportType,
    access: 'write',
    description: 'Imports exceptions: every row or none. A repeat changes nothing.',
    args: { input: t.arg({ type: ImportExceptionsInput, required: true }) },
    resolve: (_, { input: { base64, csv, ...input } }, context) =>
      importExceptions(context, { ...input, csv: base64 ? Buffer.from(csv, 'base64') : csv }),
  }),
);
